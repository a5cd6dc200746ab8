// An OpenFOAM solver that hands its mesh and its fields rho, U and T to nrxx.
// A field p, if there is one, gives the pressures of patches.
// constant/kineticProperties gives the order, the viscosity and any options.
// A 2D case must have its empty direction along z. A wedge must lie about the x axis, with y > 0 in its middle.
// It is written for openfoam.com's OpenFOAM, whose API differs from that of openfoam.org and foam-extend.
#ifndef OPENFOAM
#error "nrxxFoam needs the OpenFOAM of openfoam.com, such as v2412"
#endif
#ifndef WM_DP
#error "nrxxFoam passes OpenFOAM's arrays as doubles, so it needs WM_PRECISION_OPTION=DP"
#endif

#include <nrxx.hpp>

#include "cyclicFvPatch.H"
#include "fvCFD.H"
#include "processorFvPatch.H"
#include "symmetryFvPatch.H"
#include "symmetryPlaneFvPatch.H"
#include "wallFvPatch.H"
#include "wedgeFvPatch.H"
#include "zeroGradientFvPatchFields.H"

template <class Type> static nrxx::Reals reals(const UList<Type> &list) {
    return {reinterpret_cast<const double *>(list.cdata()), int64_t(list.size()) * pTraits<Type>::nComponents};
}

template <class Type> static double *target(GeometricField<Type, fvPatchField, volMesh> &field) {
    return reinterpret_cast<double *>(field.primitiveFieldRef().data());
}

// A mesh as nrxx takes it.
struct Faces {
    vectorField cellCentres;
    scalarField volumes;
    DynamicList<vector> centres, areas;
    std::vector<int64_t> owner, neighbour;
    std::vector<int32_t> patches;

    void add(const vector &centre, const vector &area, label behind, label ahead, label patch) {
        centres.append(centre), areas.append(area);
        owner.push_back(behind), neighbour.push_back(ahead), patches.push_back(patch);
    }
};

// Where a point of a wedge lies in the plane of the axis and the radius.
static vector inPlane(const vector &point) { return {point.x(), std::hypot(point.y(), point.z()), 0}; }

// Adds the edge from one point of that plane to another, as a face of its owner.
static void addEdge(Faces &faces, const vector &from, const vector &to, label owner, label neighbour, label patch) {
    const vector centre = 0.5 * (from + to), area = (to - from) ^ vector(0, 0, 1);
    faces.add(centre, sign(area & (centre - faces.cellCentres[owner])) * area, owner, neighbour, patch);
}

// The plane mesh that a wedge is swept from. Its axis gets a patch of its own, after all others.
static Faces sectionOf(const fvMesh &mesh, const fvPatch &side) {
    Faces faces{mesh.C().primitiveField(), mesh.V().field(), {}, {}, {}, {}, {}};
    forAll(side, k) {
        const label cell = side.faceCells()[k];
        faces.cellCentres[cell] = inPlane(side.patch().faceCentres()[k]), faces.volumes[cell] = side.magSf()[k];
        for (const edge &rim : side.patch()[k].edges()) {
            const vector from = inPlane(mesh.points()[rim[0]]), to = inPlane(mesh.points()[rim[1]]);
            if (from.y() + to.y() < 1e-6 * faces.cellCentres[cell].y())
                addEdge(faces, {from.x(), 0, 0}, {to.x(), 0, 0}, cell, -1, mesh.boundary().size());
        }
    }
    const auto addFace = [&](label number, label neighbour, label patch) {
        const face &corners = mesh.faces()[number];
        vector from = inPlane(mesh.points()[corners[0]]), to = from;
        for (const label corner : corners)
            if (mag(inPlane(mesh.points()[corner]) - from) > mag(to - from)) to = inPlane(mesh.points()[corner]);
        addEdge(faces, from, to, mesh.faceOwner()[number], neighbour, patch);
    };
    forAll(mesh.neighbour(), number) addFace(number, mesh.neighbour()[number], 0);
    for (const fvPatch &patch : mesh.boundary())
        if (!isA<wedgeFvPatch>(patch)) forAll(patch, k) addFace(patch.start() + k, -1, patch.index());
    return faces;
}

// An empty patch has no faces here, which is how nrxx wants 2D.
static Faces facesOf(const fvMesh &mesh) {
    Faces faces{mesh.C().primitiveField(), mesh.V().field(), {}, {}, {}, {}, {}};
    forAll(mesh.neighbour(), k) faces.add(mesh.Cf()[k], mesh.Sf()[k], mesh.owner()[k], mesh.neighbour()[k], 0);
    for (const fvPatch &patch : mesh.boundary())
        forAll(patch, k) faces.add(patch.Cf()[k], patch.Sf()[k], patch.faceCells()[k], -1, patch.index());
    return faces;
}

static nrxx::Solver createSolver(const fvMesh &mesh, const dictionary &properties) {
    const fvPatch *wedge = nullptr;
    for (const fvPatch &patch : mesh.boundary())
        if (isA<wedgeFvPatch>(patch)) wedge = &patch;
    const auto *shape = wedge && wedge->size() ? &refCast<const wedgePolyPatch>(wedge->patch()) : nullptr;
    if (shape && (min(mag(shape->axis().x()), mag(shape->centreNormal().z())) < 1 - 1e-6 || wedge->Cf()[0].y() < 0))
        FatalErrorInFunction << "a wedge must lie about the x axis, with y > 0 and z = 0 in its middle" << exit(FatalError);
    const Faces faces = wedge ? sectionOf(mesh, *wedge) : facesOf(mesh);
    auto solver = nrxx::Solver::unstructured(wedge ? 2 : mesh.nSolutionD(), reals(faces.cellCentres), reals(faces.volumes),
                                             reals(faces.centres), reals(faces.areas), faces.owner, faces.neighbour,
                                             mesh.boundary().size() + 1, faces.patches, 0, properties.get<label>("order"),
                                             properties.get<scalar>("viscosity"));
    if (wedge) solver.set_option_text("geometry", "axisymmetric");
    solver.set_boundary(mesh.boundary().size(), NRXX_BOUNDARY_SYMMETRY);
    for (const entry &option : properties.subOrEmptyDict("options")) {
        const token &value = option.stream().front();
        if (value.isNumber()) solver.set_option(option.keyword(), value.number());
        else solver.set_option_text(option.keyword(), value.stringToken());
    }
    return solver;
}

static void setBoundaries(nrxx::Solver &solver, const volScalarField &rho, const volVectorField &U, const volScalarField &T,
                          const volScalarField &p) {
    for (const fvPatch &patch : rho.mesh().boundary()) {
        const label i = patch.index();
        if (patch.size() == 0 || isA<wedgeFvPatch>(patch)) continue;
        if (isA<processorFvPatch>(patch))
            solver.set_processor_patch(i, refCast<const processorFvPatch>(patch).neighbProcNo());
        else if (isA<cyclicFvPatch>(patch))
            solver.set_periodic_pair(i, refCast<const cyclicFvPatch>(patch).neighbPatchID());
        else if (isA<symmetryFvPatch>(patch) || isA<symmetryPlaneFvPatch>(patch))
            solver.set_boundary(i, NRXX_BOUNDARY_SYMMETRY);
        else if (polyPatch::constraintType(patch.type()))
            FatalErrorInFunction << "patch " << patch.name() << " has the unsupported type " << patch.type() << exit(FatalError);
        else if (isA<wallFvPatch>(patch) && isA<zeroGradientFvPatchScalarField>(T.boundaryField()[i]))
            solver.set_heat_flux_wall(i, reals(U.boundaryField()[i]));
        else if (isA<wallFvPatch>(patch))
            solver.set_wall(i, reals(U.boundaryField()[i]), reals(T.boundaryField()[i]));
        else if (rho.boundaryField()[i].fixesValue())
            solver.set_boundary_state(i, reals(rho.boundaryField()[i]), reals(U.boundaryField()[i]), reals(T.boundaryField()[i]));
        else if (p.boundaryField()[i].fixesValue())
            solver.set_pressure_boundary(i, reals(p.boundaryField()[i]), reals(T.boundaryField()[i]));
        else
            solver.set_boundary(i, NRXX_BOUNDARY_OUTFLOW);
    }
}

// The callbacks use OpenFOAM's own messages, so this file needs no MPI headers.
static int32_t exchangeHalos(void *, int32_t n, const int32_t *ranks, const int64_t *counts, const double *send, double *receive) {
    const label firstRequest = UPstream::nRequests();
    for (int32_t k = 0; k < n; send += counts[k], receive += counts[k], k++) {
        const std::streamsize bytes = counts[k] * sizeof(double);
        UIPstream::read(UPstream::commsTypes::nonBlocking, ranks[k], reinterpret_cast<char *>(receive), bytes);
        UOPstream::write(UPstream::commsTypes::nonBlocking, ranks[k], reinterpret_cast<const char *>(send), bytes);
    }
    UPstream::waitRequests(firstRequest);
    return 0;
}

static int32_t reduceMaximum(void *, int64_t n, double *values) {
    reduce(values, int(n), maxOp<double>(), UPstream::msgType(), UPstream::worldComm);
    return 0;
}

int main(int argc, char *argv[]) {
#include "setRootCase.H"

#include "createTime.H"

#include "createMesh.H"

    const auto file = [&](const word &name, IOobject::readOption read) {
        return IOobject(name, runTime.timeName(), mesh, read, IOobject::AUTO_WRITE);
    };
    volScalarField rho(file("rho", IOobject::MUST_READ), mesh), T(file("T", IOobject::MUST_READ), mesh);
    volVectorField U(file("U", IOobject::MUST_READ), mesh);
    volVectorField q(file("q", IOobject::NO_READ), mesh, dimensionedVector(dimPower / dimArea, Zero),
                     extrapolatedCalculatedFvPatchVectorField::typeName);
    const volScalarField p(IOobject("p", runTime.timeName(), mesh, IOobject::READ_IF_PRESENT, IOobject::AUTO_WRITE), mesh,
                           dimensionedScalar(dimPressure, Zero), zeroGradientFvPatchScalarField::typeName);
    const IOdictionary properties(IOobject("kineticProperties", runTime.constant(), mesh, IOobject::MUST_READ));

    try {
        nrxx::Solver solver = createSolver(mesh, properties);
        if (UPstream::parRun())
            solver.set_communicator(UPstream::myProcNo(), UPstream::nProcs(), exchangeHalos, reduceMaximum, nullptr);
        solver.set_maxwellian(reals(rho.primitiveField()), reals(U.primitiveField()), reals(T.primitiveField()));

        while (runTime.loop()) {
            setBoundaries(solver, rho, U, T, p);
            if (properties.found("steadyTolerance")) solver.solve_steady(properties.get<scalar>("steadyTolerance"), 1000000);
            else solver.step(runTime.deltaTValue());
            solver.moments_strided(nullptr, nullptr, target(rho), target(U), target(T), nullptr, target(q));
            for (auto *field : {&rho, &T}) field->correctBoundaryConditions();
            for (auto *field : {&U, &q}) field->correctBoundaryConditions();
            Info << "Time = " << runTime.timeName() << ", kinetic steps = " << solver.statistic("steps") << endl;
            if (runTime.write()) Pout << solver.warnings().c_str();
        }
    } catch (const nrxx::Error &error) {
        FatalErrorInFunction << error.what() << exit(FatalError);
    }
    Info << "End" << endl;
}
