// A pool of helper threads that sleep when they wait.
//
// The caller takes tasks itself and waits only for those that a helper has begun, so a helper that
// gets no processor costs nothing. Helpers are kept between calls, since waking one takes a fifth
// of the time that starting one does.
#pragma once

namespace nrmschur::helpers {

// `worker` is under the number of threads, and no two threads have the same one at a time.
using Task = void (*)(void* argument, int index, int worker);

// Once, before any other function.
void set_up();

// Runs the task for index = 0, ..., count - 1, on up to `threads` threads.
void run_tasks(int threads, int count, Task task, void* argument);

// Each helper calls this before each task.
void set_preparation(void (*prepare)());

// Ends the helpers and waits for them, unless they serve a caller. They restart when needed.
void stop_if_idle();

}  // namespace nrmschur::helpers
