// untunnel for C++17: owning handles, ranges and exceptions over untunnel.h, which describes each call.
#pragma once

#include "untunnel.h"

#include <exception>
#include <functional>
#include <iterator>
#include <memory>
#include <mutex>
#include <optional>
#include <stdexcept>
#include <string>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

namespace untunnel {

// Thrown by any call that fails.
class Error : public std::runtime_error {
public:
    Error(utStatus status, const char* message) : std::runtime_error(message), status_(status) {}
    utStatus status() const noexcept { return status_; }

private:
    utStatus status_;
};

// A range of results. It lasts until its scene's next query.
template <class T>
class Span {
public:
    Span(const T* data, size_t count) noexcept : data_(data), count_(count) {}
    const T* data() const noexcept { return data_; }
    const T* begin() const noexcept { return data_; }
    const T* end() const noexcept { return data_ + count_; }
    size_t size() const noexcept { return count_; }
    bool empty() const noexcept { return count_ == 0; }
    const T& operator[](size_t index) const noexcept { return data_[index]; }

private:
    const T* data_;
    size_t count_;
};

namespace detail {

inline void check(utStatus status) {
    if (status != utStatus_Ok) throw Error(status, utGetErrorMessage());
}

// The type of the numbers in an item: the item itself, what it is indexed to, or its member x.
template <class T, class = void>
struct Indexed {
    using type = std::decay_t<decltype(std::declval<const T&>().x)>;
};
template <class T>
struct Indexed<T, std::void_t<decltype(std::declval<const T&>()[0])>> {
    using type = std::decay_t<decltype(std::declval<const T&>()[0])>;
};
template <class T>
struct Indexed<T, std::enable_if_t<std::is_arithmetic_v<T>>> {
    using type = T;
};
template <class T>
using Number = typename Indexed<T>::type;

template <class Range>
using Item = std::remove_cv_t<std::remove_pointer_t<decltype(std::data(std::declval<const Range&>()))>>;

// What the last of a function's parameters points to.
template <class... Parameters>
using Result = std::remove_pointer_t<std::tuple_element_t<sizeof...(Parameters) - 1, std::tuple<Parameters...>>>;

// How many groups of `size` a flat range holds.
inline size_t groups(size_t count, size_t size) {
    if (count % size != 0) throw Error(utStatus_BadArgument, "a flat range ends in the middle of an item");
    return count / size;
}

template <class Point>
utPositions positions(const void* data, size_t count, size_t stride) {
    using Scalar = Number<Point>;
    static_assert(std::is_same_v<Scalar, float> || std::is_same_v<Scalar, double>, "coordinates are float or double");
    static_assert(std::is_arithmetic_v<Point> || sizeof(Point) >= 3 * sizeof(Scalar), "a position has three coordinates");
    return {data, count, stride, std::is_same_v<Scalar, float> ? utScalar_F32 : utScalar_F64};
}

template <size_t Corners, class Range>
utIndices indices(const Range& range) {
    using Index = Number<Item<Range>>;
    constexpr size_t perItem = sizeof(Item<Range>) / sizeof(Index);
    static_assert(std::is_integral_v<Index> && (sizeof(Index) == 2 || sizeof(Index) == 4), "indices have 16 or 32 bits");
    static_assert(perItem == 1 || perItem == Corners, "an item is one index, or all those of a primitive");
    const size_t count = groups(std::size(range) * perItem, Corners);
    return {std::data(range), count, sizeof(Index) == 2 ? utIndexType_U16 : utIndexType_U32};
}

}  // namespace detail

// Views a contiguous range of points, or a flat one of coordinates.
template <class Range>
utPositions positions(const Range& range) {
    using Point = detail::Item<Range>;
    if constexpr (std::is_arithmetic_v<Point>) {
        return detail::positions<Point>(std::data(range), detail::groups(std::size(range), 3), 0);
    } else {
        return detail::positions<Point>(std::data(range), std::size(range), sizeof(Point));
    }
}

// Views one member of a range of interleaved vertices.
template <class Range, class Vertex, class Point>
utPositions positions(const Range& range, Point Vertex::*member) {
    const void* first = std::size(range) == 0 ? nullptr : &(std::data(range)->*member);
    return detail::positions<Point>(first, std::size(range), sizeof(detail::Item<Range>));
}

// Views a contiguous range of triples, or a flat one of indices.
template <class Range>
utIndices triangles(const Range& range) {
    return detail::indices<3>(range);
}

// The same for pairs.
template <class Range>
utIndices strands(const Range& range) {
    return detail::indices<2>(range);
}

// An invitation to work on a query. One that is destroyed without running costs only parallelism.
class Task {
public:
    explicit Task(utTask* task) noexcept : task_(task) {}

    // Works on the query, the first time it is called. It is const because job systems such as oneTBB's need that.
    void operator()() const noexcept {
        if (task_) utTask_Run(task_.release());
    }

private:
    struct Discard {
        void operator()(utTask* task) const noexcept { utTask_Discard(task); }
    };
    mutable std::unique_ptr<utTask, Discard> task_;
};

// Names a body, which its scene owns. It must not be used after the scene.
class Body {
public:
    Body(const utScene* scene, utBodyId id) noexcept : scene_(scene), id_(id) {}
    utBodyId id() const noexcept { return id_; }
    bool isAlive() const noexcept { return utBody_Check(scene_, id_) != utStatus_StaleId; }
    bool is(utBodyId id) const noexcept {
        return id.index == id_.index && id.generation == id_.generation && id.scene == id_.scene;
    }

    void destroy() { detail::check(utDestroyBody(scene_, id_)); }
    void moveTo(const utPositions& positions) { detail::check(utBody_MoveTo(scene_, id_, positions)); }
    void teleport(const utPositions& positions) { detail::check(utBody_Teleport(scene_, id_, positions)); }
    void moveRigidly(const utTransform& to) { detail::check(utBody_MoveRigidly(scene_, id_, &to)); }
    void turn(const utTurn& turn) { detail::check(utBody_Turn(scene_, id_, &turn)); }
    void turnBetween(const utTransform& from, const utTransform& to) {
        utTurn shorter;
        detail::check(utTurnBetween(&from, &to, &shorter));
        turn(shorter);
    }
    void teleportRigidly(const utTransform& to) { detail::check(utBody_TeleportRigidly(scene_, id_, &to)); }
    void setCollider(const utCollider& collider) { detail::check(utBody_SetCollider(scene_, id_, &collider)); }
    void setUserData(void* pointer) { detail::check(utBody_SetUserData(scene_, id_, pointer)); }
    void setTopology(const utIndices& triangles, const utIndices& strands = {}) {
        detail::check(utBody_SetTopology(scene_, id_, triangles, strands));
    }
    template <class Range>
    void setVertexThickness(const Range& values) {
        detail::check(utBody_SetVertexThickness(scene_, id_, std::data(values), std::size(values)));
    }

    utCollider collider() const { return get(utBody_GetCollider); }
    utBodyPositions positions() const { return get(utBody_GetPositions); }
    void* userData() const { return get(utBody_GetUserData); }

private:
    template <class T>
    T get(utStatus (*call)(const utScene*, utBodyId, T*)) const {
        T result;
        detail::check(call(scene_, id_, &result));
        return result;
    }

    const utScene* scene_;
    utBodyId id_;
};

// Owns a scene and its callbacks. If a callback throws, the query is cancelled and throws the same.
class Scene {
public:
    // Called as utSpawnFn is: by any thread that works on a query.
    using Spawn = std::function<void(Task)>;
    // Called as utPairFilterFn is: by any thread that works on a query.
    using PairFilter = std::function<bool(const utPair&)>;

    explicit Scene(utSceneDef def = utDefaultSceneDef(), Spawn spawn = nullptr) : state_(std::make_unique<State>()) {
        if (spawn) {
            state_->spawn = std::move(spawn);
            def.spawnContext = state_.get();
            def.spawn = [](utTask* task, void* context) {
                auto* state = static_cast<State*>(context);
                state->shield([&] { state->spawn(Task(task)); });
            };
        }
        detail::check(utCreateScene(&def, &state_->scene));
    }

    // For the C calls. It is null in a scene that was moved from.
    utScene* handle() const noexcept { return state_ ? state_->scene : nullptr; }

    Body add(const utBodyDef& def) { return body(ask(utCreateBody, &def)); }
    Body add(const utPositions& positions, const utIndices& triangles = {}, const utCollider& collider = utDefaultCollider()) {
        utBodyDef def = utDefaultBodyDef();
        def.positions = positions;
        def.triangles = triangles;
        def.collider = collider;
        return add(def);
    }
    Body body(utBodyId id) const noexcept { return {handle(), id}; }
    std::vector<Body> bodies() {
        std::vector<Body> all;
        for (const utBodyId& id : span(ask(utScene_GetBodies))) all.push_back(body(id));
        return all;
    }

    Span<utContact> step() { return span(ask(utScene_Step)); }
    Span<utContact> contacts() { return span(ask(utScene_Contacts)); }
    std::optional<double> earliest() {
        const utEarliest first = ask(utScene_Earliest);
        return first.found ? std::optional(first.time) : std::nullopt;
    }
    utSafeStep safeStep() { return ask(utScene_SafeStep); }
    // Not `near`, which windows.h defines as a macro.
    Span<utNearPair> nearPairs(const utProximity& proximity) { return span(ask(utScene_Near, &proximity)); }
    Span<utNearPair> nearPairs(double distance) { return nearPairs(utDefaultProximity(distance)); }
    Span<utClearance> clearance(const utProximity& proximity) { return span(ask(utScene_Clearance, &proximity)); }
    Span<utClearance> clearance(double distance) { return clearance(utDefaultProximity(distance)); }
    std::optional<utNearPair> closest(const Body& one, const Body& other) {
        const utClosest found = ask(utScene_Closest, one.id(), other.id());
        return found.found ? std::optional(found.nearPair) : std::nullopt;
    }
    Span<utIntersection> intersections() { return span(ask(utScene_Intersections)); }
    Span<utOverlap> overlaps() { return span(ask(utScene_Overlaps)); }
    void commit() { detail::check(utScene_Commit(handle())); }
    void cancel() const noexcept { utScene_Cancel(handle()); }

    utStats stats() { return ask(utScene_GetStats); }
    utSettings settings() { return ask(utScene_GetSettings); }
    void setSettings(const utSettings& settings) { detail::check(utScene_SetSettings(handle(), &settings)); }
    void setPairFilter(PairFilter keep) {
        const utPairFilterFn call = [](const utPair* pair, void* context) {
            auto* state = static_cast<State*>(context);
            bool kept = true;
            state->shield([&] { kept = state->keep(*pair); });
            return kept;
        };
        detail::check(utScene_SetPairFilter(handle(), keep ? call : nullptr, state_.get()));
        state_->keep = std::move(keep);
    }

    void startRecording(const std::string& path) { detail::check(utScene_StartRecording(handle(), path.c_str())); }
    void finishRecording() { detail::check(utScene_FinishRecording(handle())); }

    // A copy of the snapshot, which outlasts later saves and the scene.
    std::vector<uint8_t> save() {
        const Span<uint8_t> bytes = span(ask(utScene_Save));
        return {bytes.begin(), bytes.end()};
    }
    // Takes any contiguous range of bytes.
    template <class Range>
    void restore(const Range& bytes) {
        static_assert(sizeof(detail::Item<Range>) == 1, "a snapshot is a range of bytes");
        detail::check(utScene_Restore(handle(), std::data(bytes), std::size(bytes)));
    }

private:
    // It stays in place when the Scene moves, since callbacks point to it.
    struct State {
        utScene* scene = nullptr;
        Spawn spawn;
        PairFilter keep;
        std::mutex mutex;
        std::exception_ptr thrown;

        ~State() {
            if (scene) utDestroyScene(scene);
        }

        template <class Call>
        void shield(Call call) noexcept {
            try {
                call();
            } catch (...) {
                const std::lock_guard lock(mutex);
                if (!thrown) {
                    thrown = std::current_exception();
                    utScene_Cancel(scene);
                }
            }
        }
    };

    // Calls a function whose last parameter is its result.
    template <class... Parameters, class... Arguments>
    detail::Result<Parameters...> ask(utStatus (*call)(const utScene*, Parameters...), Arguments... arguments) {
        detail::Result<Parameters...> result;
        const utStatus status = call(handle(), arguments..., &result);
        if (state_ && status != utStatus_Busy) {
            const std::lock_guard lock(state_->mutex);
            if (state_->thrown) std::rethrow_exception(std::exchange(state_->thrown, nullptr));
        }
        detail::check(status);
        return result;
    }

    template <class Array>
    static auto span(Array array) noexcept -> Span<std::decay_t<decltype(*array.data)>> {
        return {array.data, array.count};
    }

    std::unique_ptr<State> state_;
};

}  // namespace untunnel
