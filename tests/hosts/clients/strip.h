/* A host mesh of squares in rows and columns, and an allocator that fails on request. */
#include "expect.h"

enum { LEFT, RIGHT, BOTTOM, TOP, PATCHES };

typedef struct {
    int64_t cells, faces, *owner, *neighbour;
    double (*centres)[3], *volumes, (*face_centres)[3], (*areas)[3];
    int32_t *patch;
} Strip;

/* Unit squares from column x0 on. With `reversed`, the left side lists its faces from the top down. */
static inline Strip strip(int x0, int nx, int ny, int reversed) {
    const size_t n = (size_t)nx * ny, most = 4 * n;
    if (n == 0) return (Strip){0};
    Strip s = {n, 0, calloc(most, 8), calloc(most, 8), calloc(n, 24), calloc(n, 8), calloc(most, 24), calloc(most, 24), calloc(most, 4)};
    for (int k = 0; k < (int)n; k++) s.centres[k][0] = x0 + k % nx + 0.5, s.centres[k][1] = k / nx + 0.5, s.volumes[k] = 1;
    for (int side = LEFT; side < PATCHES; side++)
        for (int k = 0; k < (int)n; k++) {
            const int cell = reversed && side == LEFT ? (int)n - 1 - k : k, axis = side / 2, sign = side % 2 ? 1 : -1;
            const int edge = (axis ? cell / nx : cell % nx) == (sign > 0 ? (axis ? ny : nx) - 1 : 0);
            if (!edge && sign < 0) continue;
            memcpy(s.face_centres[s.faces], s.centres[cell], 24);
            s.face_centres[s.faces][axis] += 0.5 * sign, s.areas[s.faces][axis] = sign;
            s.owner[s.faces] = cell, s.neighbour[s.faces] = edge ? -1 : cell + (axis ? nx : 1), s.patch[s.faces++] = side;
        }
    return s;
}

static inline int32_t create_on(Strip s, nrxx_solver **solver) {
    return nrxx_create_unstructured(2, s.cells, (double *)s.centres, s.volumes, s.faces, (double *)s.face_centres, (double *)s.areas,
                                    s.owner, s.neighbour, PATCHES, s.patch, 0, 3, 0.5, solver);
}

/* Once this has counted down to 0, every allocation that is larger than the library's headroom fails. */
static long large_allocations_left = -1;

static int refuses(size_t bytes) {
    if (bytes < 64 << 10 || large_allocations_left < 0) return 0;
    return large_allocations_left == 0 || (large_allocations_left--, 0);
}

void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t), *__libc_memalign(size_t, size_t);
void *malloc(size_t bytes) { return refuses(bytes) ? NULL : __libc_malloc(bytes); }
void *calloc(size_t count, size_t size) { return refuses(count * size) ? NULL : __libc_calloc(count, size); }
void *realloc(void *old, size_t bytes) { return refuses(bytes) ? NULL : __libc_realloc(old, bytes); }
int posix_memalign(void **block, size_t alignment, size_t bytes) {
    return (*block = refuses(bytes) ? NULL : __libc_memalign(alignment, bytes)) ? 0 : 12;
}
