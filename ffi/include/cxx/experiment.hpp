// Part of arng.hpp: parallel replications of your own simulation. arng.h gives the rules.
//
//     arng::experiment experiment;
//     experiment.measures = {"wait"};
//     arng::report report = arng::run(experiment, [](arng::observer &observer) {
//         auto gaps = observer.stream(0, arng::exponential(2));
//         auto services = observer.stream(1, arng::exponential(1));
//         for (double wait = 0; observer.observe(0, wait);)
//             wait = std::max(0.0, wait + services() - gaps());
//     });
//     std::cout << report["wait"].mean;
#ifndef ARNG_CXX_EXPERIMENT_HPP
#define ARNG_CXX_EXPERIMENT_HPP

#include <exception>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "stream.hpp"

namespace arng {

// The fields of arng_experiment. Zero gives the default that arng.h states.
struct experiment {
    std::vector<std::string> measures, required;
    arng::generator generator = arng::generator::philox;
    std::uint64_t seed = 12345;
    double precision = 0, absolute_precision = 0, confidence = 0;
    std::uint64_t max_events = 0;
    std::uint32_t engines = 0, threads = 0;
};

namespace detail {
template <class Simulation> struct call;
}

// A stream of an observer, which lasts until the simulation returns. Copies share one position.
class draws {
public:
    double operator()() const { return arng_draw(handle_); }

private:
    friend class observer;
    explicit draws(arng_draws *handle) : handle_(handle) {}

    arng_draws *handle_;
};

// Gives one engine its streams, and takes its observations.
class observer {
public:
    observer(const observer &) = delete;
    observer &operator=(const observer &) = delete;

    // Open each number once, either by this function or by the next.
    draws stream(std::uint32_t number, const distribution &of) {
        memory_.push_back(of.memory);
        return draws(arng_observer_stream(handle_, number, &of.value));
    }

    // For a generator or a stream_f32 of your own: arng::philox words(observer.address(2)).
    arng::address address(std::uint32_t number) { return arng_observer_address(handle_, number); }

    // Returns false from when the simulation must return.
    bool observe(std::size_t measure, double value) {
        return arng_observe(handle_, measure, value) != 0;
    }

private:
    template <class Simulation> friend struct detail::call;
    explicit observer(arng_observer *handle) : handle_(handle) {}

    arng_observer *handle_;
    std::vector<std::shared_ptr<const void>> memory_;
};

// The estimates. report->text, report->rank and the like are the fields of arng_report.
class report {
public:
    // Takes over a report from arng_run.
    explicit report(arng_report *plain) : handle_(plain, arng_report_free) {}

    const arng_report *operator->() const { return handle_.get(); }

    const arng_estimate &operator[](const std::string &name) const {
        return found(arng_report_find(handle_.get(), name.c_str()), "`" + name + "`");
    }

    const arng_estimate &at(std::size_t index) const {
        return found(arng_report_at(handle_.get(), index), std::to_string(index));
    }

private:
    static const arng_estimate &found(const arng_estimate *estimate, const std::string &key) {
        if (!estimate)
            throw error(ARNG_PARAMETER, "the report has no measure " + key + "; see its text");
        return *estimate;
    }

    std::shared_ptr<arng_report> handle_;
};

// The experiment stopped short of its precision. This holds the estimates so far.
struct imprecise : error {
    imprecise(const std::string &message, arng::report so_far)
        : error(ARNG_IMPRECISE, message), report(std::move(so_far)) {}

    arng::report report;
};

namespace detail {

inline std::string join(const std::vector<std::string> &names) {
    std::string list;
    for (const std::string &name : names) {
        // It would count as two, and the later measures would get each other's values.
        if (name.find(',') != std::string::npos)
            throw error(ARNG_PARAMETER, "`" + name + "` has a comma; give each name separately");
        list += (&name == &names.front() ? "" : ",") + name;
    }
    return list;
}

// Calls a simulation for the C library, into which no exception may unwind.
template <class Simulation> struct call {
    const Simulation &simulation;
    std::mutex mutex{};
    std::exception_ptr first{};

    static void engine(arng_observer *handle, void *context) noexcept {
        call &self = *static_cast<call *>(context);
        try {
            observer own(handle);
            self.simulation(own);
        } catch (const std::exception &exception) {
            self.fail(handle, exception.what());
        } catch (...) {
            self.fail(handle, "it threw an exception that is no std::exception");
        }
    }

    void fail(arng_observer *handle, const char *message) {
        arng_observer_fail(handle, message);
        std::lock_guard<std::mutex> lock(mutex);
        if (!first)
            first = std::current_exception();
    }
};

} // namespace detail

// Calls simulation(observer) for each engine, until the estimates are precise. If the simulation
// throws, that exception is thrown from here; other ranks get an arng::error with its message.
template <class Simulation> report run(const experiment &settings, const Simulation &simulation) {
    static constexpr const char *generators[] = {"philox",   "ars",     "lehmer",
                                                 "mrg32k3a", "mt19937", "mt19937-64"};
    const std::string measures = detail::join(settings.measures);
    const std::string required = detail::join(settings.required);
    const arng_experiment plain{measures.c_str(),
                                required.c_str(),
                                generators[static_cast<int>(settings.generator)],
                                settings.seed,
                                settings.precision,
                                settings.absolute_precision,
                                settings.confidence,
                                settings.max_events,
                                settings.engines,
                                settings.threads};
    detail::call<Simulation> call{simulation};
    arng_report *made;
    const arng_status status = arng_run(&made, &plain, call.engine, &call);
    report result(made);
    if (status == ARNG_SIMULATION && call.first)
        std::rethrow_exception(call.first);
    if (status == ARNG_IMPRECISE)
        throw imprecise(arng_last_error(), result);
    detail::check(status);
    return result;
}

} // namespace arng

#endif
