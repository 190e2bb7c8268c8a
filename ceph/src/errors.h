// Inside the plug-in, an error is an exception. Ceph receives it as a negative errno.
#pragma once

#include <cerrno>
#include <new>
#include <ostream>
#include <stdexcept>
#include <string>

#include <maxrec.h>

namespace maxrec {

class PluginError : public std::runtime_error {
public:
    PluginError(int errno_value, const std::string &cause)
        : std::runtime_error(cause), result(-errno_value) {}

    int result;
};

[[noreturn]] inline void refuse(const std::string &cause) { throw PluginError(EINVAL, cause); }

inline void check(maxrec_status status) {
    if (status == MAXREC_OK) return;
    throw PluginError(status == MAXREC_ERROR_INTERNAL ? EIO : EINVAL, maxrec_last_error());
}

// Runs the body of a call from Ceph, and turns any exception into a negative errno.
template <class Body> int guarded(Body body, std::ostream *messages = nullptr) noexcept {
    auto report = [messages](int result, const char *cause) {
        if (messages) *messages << "maxrec: " << cause;
        return result;
    };
    try {
        return body();
    } catch (const PluginError &error) {
        return report(error.result, error.what());
    } catch (const std::bad_alloc &) {
        return report(-ENOMEM, "out of memory");
    } catch (const std::exception &error) {
        return report(-EIO, error.what());
    }
}

} // namespace maxrec
