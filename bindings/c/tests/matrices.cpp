// Eigen's matrices, maps, blocks and expressions are read rightly.
#include "mesh.hpp"

#include <Eigen/Core>

namespace {

using namespace untunnel;
using Eigen::Dynamic, Eigen::Map, Eigen::Matrix, Eigen::MatrixXd, Eigen::MatrixXi, Eigen::RowMajor;

const MatrixXd V = Map<const Matrix<double, 4, 3, RowMajor>>(POINTS[0]);
const MatrixXi F = Map<const Matrix<int, 4, 3, RowMajor>>(FACES[0]);

template <class M, class Values>
void isViewed(const Values& values, size_t count = 4) {
    const M matrix = values.template cast<typename M::Scalar>();
    const utPositions view = positions(matrix);
    CHECK(view.data == matrix.data() && arePoints(view, count));
}

void matricesAreViewed() {
    isViewed<MatrixXd>(V);
    isViewed<Eigen::MatrixXf>(V);
    isViewed<Eigen::ArrayXXd>(V);
    isViewed<Matrix<double, 4, 3>>(V);
    isViewed<Matrix<float, Dynamic, Dynamic, RowMajor>>(V);
    isViewed<MatrixXd>(V.transpose());
    isViewed<Matrix<double, 3, Dynamic, RowMajor>>(V.transpose());
    isViewed<Eigen::VectorXd>(Map<const Eigen::VectorXd>(POINTS[0], 12));
    isViewed<MatrixXd>(Map<const MatrixXd>(POINTS[0], 1, 12));
    isViewed<Eigen::Vector3d>(V.row(0).transpose(), 1);
    isViewed<MatrixXd>(V.row(0), 1);
    isViewed<MatrixXd>(MatrixXd(), 0);
    CHECK(isRefused([] { positions(MatrixXd(6, 2)); }));
}

void aSquareMatrixHasRowsUnlessItsTypeSaysColumns() {
    isViewed<MatrixXd>(V.topRows(3), 3);
    isViewed<Eigen::MatrixX3d>(V.topRows(3), 3);
    isViewed<Eigen::Matrix3Xd>(V.topRows(3).transpose(), 3);
    const Eigen::Matrix3Xd columns = V.transpose();
    CHECK(arePoints(positions(V.topRows<3>()), 3) && arePoints(positions(columns.leftCols(3)), 3));
}

void partsAndExpressionsAreRead() {
    MatrixXd wide = MatrixXd::Zero(7, 5);
    wide.block(2, 1, 4, 3) = V;
    const Matrix<double, Dynamic, Dynamic, RowMajor> byRows = wide;
    CHECK(arePoints(positions(wide.block(2, 1, 4, 3))) && arePoints(positions(byRows.block(2, 1, 4, 3))));
    CHECK(arePoints(positions(V.row(0)), 1) && arePoints(positions(V.transpose())));
    CHECK(arePoints(positions(0.5 * (V + V))) && arePoints(positions(V * Eigen::Matrix3d::Identity())));

    double spread[24] = {};
    Map<MatrixXd, 0, Eigen::Stride<8, 2>> everyOther(spread, 4, 3);
    everyOther = V;
    CHECK(arePoints(positions(everyOther)));
    const Eigen::Ref<const MatrixXd> reference = V;
    const utPositions ofReference = positions(reference);
    const utPositions ofMap = positions(Map<const Eigen::Matrix3Xd>(POINTS[0], 3, 4));
    const auto ofTemporary = positions(MatrixXd(V));
    CHECK(arePoints(ofReference) && arePoints(ofMap) && arePoints(ofTemporary));
}

void rangesOfVectorsAreRead() {
    std::vector<Eigen::Vector3d> fixed;
    std::vector<Eigen::Vector4f> padded;
    std::vector<Eigen::VectorXd> dynamic;
    std::vector<Eigen::Vector3i> faces;
    for (int k = 0; k < 4; k++) {
        fixed.emplace_back(POINTS[k]);
        padded.emplace_back(float(V(k, 0)), float(V(k, 1)), float(V(k, 2)), 1.0f);
        dynamic.emplace_back(fixed.back());
        faces.emplace_back(FACES[k]);
    }
    CHECK(positions(fixed).data == fixed.data() && triangles(faces).data == faces.data());
    CHECK(arePoints(positions(fixed)) && arePoints(positions(padded)) && arePoints(positions(dynamic)));
    CHECK(areFaces(triangles(faces)));
}

void indicesAreRead() {
    const Eigen::Matrix3Xi columns = F.transpose();
    const Matrix<uint16_t, Dynamic, 3> narrow = F.cast<uint16_t>();
    const Matrix<int64_t, Dynamic, 3> wide = F.cast<int64_t>();
    const MatrixXi edges = Map<const Matrix<int, 3, 2, RowMajor>>(EDGES[0]);
    CHECK(triangles(F).data == F.data() && areFaces(triangles(F)) && areFaces(triangles(columns)));
    CHECK(areFaces(triangles(narrow)) && areFaces(triangles(wide)) && areEdges(strands(edges)));
    CHECK(areFaces(triangles(F.topRows(3)), 3) && areFaces(triangles(F.row(0)), 1));
    CHECK(isRefused([] { triangles(MatrixXi(6, 4)); }));
}

void theManualsSceneHasItsContact() {
    MatrixXd ground(3, 3);
    ground << 0, 0, 0, 0, 0, 4, 4, 0, 0;
    Scene scene;
    scene.add(positions(ground), triangles(F.topRows(1)));
    Body drops = scene.add(positions(MatrixXd::Ones(2, 3)));
    drops.moveTo(positions(Eigen::RowVector3d(1, -3, 1).replicate(2, 1)));
    CHECK(scene.contacts().size() == 2 && scene.earliest() == 0.25);

    // The numbers of a row are not adjacent, and the 9 lies between them.
    Eigen::Matrix2d thicknesses;
    thicknesses << 0, 0, 9, 0;
    drops.setVertexThickness(thicknesses.row(0));
    CHECK(scene.earliest() == 0.25);
}

}  // namespace

int main() {
    matricesAreViewed();
    aSquareMatrixHasRowsUnlessItsTypeSaysColumns();
    partsAndExpressionsAreRead();
    rangesOfVectorsAreRead();
    indicesAreRead();
    theManualsSceneHasItsContact();
}
