/* Draws the second column of a CSV file against the first, in the terminal: plot < file.csv */
#include <math.h>
#include <stdio.h>
#include <string.h>

enum { WIDTH = 68, HEIGHT = 16, MOST_POINTS = 100000 };

int main(void) {
    static double x[MOST_POINTS], y[MOST_POINTS];
    char across[64], up[64], canvas[HEIGHT][WIDTH];
    double low = INFINITY, high = -INFINITY;
    int n = 0;
    if (scanf("%63[^,],%63[^,\n]", across, up) == 2)
        for (; n < MOST_POINTS && scanf("%*[^\n]") != EOF && scanf("%lf,%lf", &x[n], &y[n]) == 2; n++)
            low = fmin(low, y[n]), high = fmax(high, y[n]);
    if (n < 2 || !(high > low) || !(x[n - 1] > x[0])) return fputs("plot: no curve to draw\n", stderr), 1;

    memset(canvas, ' ', sizeof canvas);
    for (int i = 0; i < n; i++) {
        double share = fmin(1, fmax(0, (x[i] - x[0]) / (x[n - 1] - x[0])));
        canvas[lround((high - y[i]) / (high - low) * (HEIGHT - 1))][lround(share * (WIDTH - 1))] = '*';
    }
    printf("\n%9s\n", up);
    for (int row = 0; row < HEIGHT; row++) printf("%7.3f |%.*s\n", high - (high - low) * row / (HEIGHT - 1), WIDTH, canvas[row]);
    memset(canvas[0], '-', WIDTH);
    printf("        +%.*s\n         %-*.2f%s%*.2f\n\n", WIDTH, canvas[0], WIDTH / 2, x[0], across, WIDTH / 2 - 1, x[n - 1]);
}
