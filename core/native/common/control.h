// Cancellation and threads for long native calls.
#pragma once

#include <atomic>
#include <cstddef>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

namespace kinseq {

// Reaches Python as kinseq.errors.Cancelled.
struct Cancelled : std::exception {};

// Shared by all the native calls of one job. A call runs on its caller's thread and borrows the
// job's spare ones, so a batch and a lone query both fill the job's allowance and never pass it.
class Control {
 public:
  explicit Control(int spare_threads = 0) : spare_threads_(spare_threads) {}

  void cancel() { cancelled_.store(true); }
  bool cancelled() const { return cancelled_.load(std::memory_order_relaxed); }
  void throw_if_cancelled() const {
    if (cancelled()) throw Cancelled();
  }

  void add_spare_threads(int count) { spare_threads_ += count; }
  bool borrow_thread() {
    int spare = spare_threads_.load(std::memory_order_relaxed);
    return spare > 0 && spare_threads_.compare_exchange_strong(spare, spare - 1);
  }

 private:
  std::atomic<bool> cancelled_{false};
  std::atomic<int> spare_threads_;
};

// Calls work(i) for every i below `count`, in any order and on any of the job's threads.
template <class Work>
void parallel_for(Control& control, size_t count, Work&& work) {
  std::atomic<size_t> next{0};
  std::exception_ptr failure;
  std::once_flag first_failure;
  const auto drain = [&](auto&& before_item) {
    try {
      for (size_t item; (item = next++) < count;) {
        control.throw_if_cancelled();
        before_item();
        work(item);
      }
    } catch (...) {
      std::call_once(first_failure, [&] { failure = std::current_exception(); });
      next = count;
    }
  };
  std::vector<std::thread> borrowed;
  drain([&] {
    while (next + borrowed.size() < count && control.borrow_thread()) {
      borrowed.emplace_back([&] {
        drain([] {});
        control.add_spare_threads(1);
      });
    }
  });
  for (auto& thread : borrowed) thread.join();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace kinseq
