#pragma once

#include "math/dual.hpp"

namespace extremal::inline EXTREMAL_TARGET {

template <class T>
struct Vec3 {
  T x, y, z;
};

using Vector = Vec3<double>;

template <class T>
EXTREMAL_INLINE Vec3<T> load3(const T* from) {
  return {from[0], from[1], from[2]};
}
template <class T>
EXTREMAL_INLINE void store3(const Vec3<T>& a, T* to) {
  to[0] = a.x;
  to[1] = a.y;
  to[2] = a.z;
}
template <class T>
EXTREMAL_INLINE Vec3<T> operator+(const Vec3<T>& a, const Vec3<T>& b) {
  return {a.x + b.x, a.y + b.y, a.z + b.z};
}
template <class T>
EXTREMAL_INLINE Vec3<T> operator-(const Vec3<T>& a, const Vec3<T>& b) {
  return {a.x - b.x, a.y - b.y, a.z - b.z};
}
template <class S, class T>
EXTREMAL_INLINE auto operator*(const S& s, const Vec3<T>& a) -> Vec3<decltype(s * a.x)> {
  return {s * a.x, s * a.y, s * a.z};
}
template <class T>
EXTREMAL_INLINE T dot(const Vec3<T>& a, const Vec3<T>& b) {
  return a.x * b.x + a.y * b.y + a.z * b.z;
}
template <class T>
EXTREMAL_INLINE Vec3<T> cross(const Vec3<T>& a, const Vec3<T>& b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
template <class T>
EXTREMAL_INLINE T norm(const Vec3<T>& a) {
  return sqrt(dot(a, a));
}
template <class T>
EXTREMAL_INLINE Vec3<T> unit(const Vec3<T>& a) {
  return (1.0 / norm(a)) * a;
}
template <class T>
EXTREMAL_INLINE Vector values(const Vec3<T>& a) {
  return {value(a.x), value(a.y), value(a.z)};
}
inline bool is_finite(const Vector& a) { return std::isfinite(dot(a, a)); }

}  // namespace extremal::inline EXTREMAL_TARGET
