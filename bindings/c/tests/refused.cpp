// Layouts that must not compile. The comment after each is a part of the compiler's message, which .ci/c looks for.
#include <untunnel.hpp>

#include <Eigen/Core>

#include <deque>

using namespace untunnel;

struct Flat { float x, y; int id; };
struct Whole { int x, y, z; };
struct Unnamed { float a, b, c; };
struct Backwards { float z, y, x; };
struct Tensor {
    const double* data() const;
    size_t size() const;
    const size_t* shape() const;
};

template <class T>
const T& some();

void refused(utBodyDef& def) {
    positions(some<std::vector<Flat>>()); // has x, y and z
    positions(some<std::vector<Whole>>()); // float or double
    positions(some<std::vector<long double>>()); // float or double
    positions(some<std::vector<Unnamed>>()); // an item is an array
    positions(some<std::vector<double*>>()); // an item is an array
    positions(some<std::vector<std::array<double, 2>>>()); // too few or too many
    positions(some<std::vector<Eigen::Vector2f>>()); // too few or too many
    positions(some<std::vector<Backwards>>(), &Backwards::x); // not adjacent
    positions(some<std::deque<float>>()); // contiguous range
    positions(some<Tensor>()); // contiguous range
    positions(some<Eigen::Matrix3d>()); // rows or columns
    positions(some<Eigen::MatrixX2d>()); // in each row
    positions(some<Eigen::MatrixXi>()); // float or double
    triangles(some<Eigen::MatrixXd>()); // indices are integers
    triangles(some<std::vector<std::array<int, 4>>>()); // too few or too many
    strands(some<std::vector<Whole>>()); // a strand has x and y
    def.positions = positions(some<std::vector<std::vector<double>>>()); // deleted
    def.triangles = triangles(some<std::vector<int64_t>>()); // deleted
    def.positions = positions(std::vector<float>(3)); // view of a temporary
}
