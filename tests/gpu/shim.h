// Runs CUDA source on the CPU. Blocks go one after another; a block's threads are fibres that take
// turns at each barrier, last thread first, so that a missing barrier shows as a wrong result.
#include <ucontext.h>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#define __global__
#define __device__
#define __shared__ thread_local

thread_local int shared[1 << 14];

static thread_local struct { unsigned x; } threadIdx, blockIdx, blockDim;

namespace shim {
const int RUBBISH = 0x5A5A5A5A;

struct Fibre {
    ucontext_t context;
    std::vector<char> stack = std::vector<char>(1 << 15);
    bool running;
};
static thread_local ucontext_t scheduler;
static thread_local std::vector<Fibre> fibres;
static thread_local void **arguments;
static thread_local bool voted, elected;  // in this round of the fibres, and in the last

template <class... Types, std::size_t... Index>
void call(void (*kernel)(Types...), std::index_sequence<Index...>) {
    kernel(*static_cast<Types *>(arguments[Index])...);
}

template <class... Types>
void run_thread(void (*kernel)(Types...)) {
    call(kernel, std::index_sequence_for<Types...>());
    fibres[threadIdx.x].running = false;
}

template <class... Types>
int describe(void (*)(Types...), int *sizes) {
    int count = 0;
    ((sizes[count++] = sizeof(Types)), ...);
    return count;
}

inline void launch(void (*thread)(), unsigned blocks, unsigned threads, void **values) {
    arguments = values;
    blockDim.x = threads;
    fibres.resize(threads);
    for (blockIdx.x = 0; blockIdx.x < blocks; blockIdx.x++) {
        std::ranges::fill(shared, RUBBISH);
        for (Fibre &fibre : fibres) {
            getcontext(&fibre.context);
            fibre.context.uc_stack = {.ss_sp = fibre.stack.data(), .ss_size = fibre.stack.size()};
            fibre.context.uc_link = &scheduler;
            fibre.running = true;
            makecontext(&fibre.context, thread, 0);
        }
        for (bool any = true; std::exchange(any, false); elected = std::exchange(voted, false))
            for (threadIdx.x = threads; threadIdx.x-- > 0;)
                if (fibres[threadIdx.x].running) {
                    any = true;
                    swapcontext(&scheduler, &fibres[threadIdx.x].context);
                }
    }
}
}  // namespace shim

inline void __syncthreads() { swapcontext(&shim::fibres[threadIdx.x].context, &shim::scheduler); }

// Each look at the clock takes 1 ms of a device's, so that launches end by their time too.
inline long long clock64() {
    static thread_local long long cycles;
    return cycles += 1'500'000 / blockDim.x;
}

inline unsigned long long atomicAdd(unsigned long long *sum, unsigned long long more) {
    return std::exchange(*sum, *sum + more);
}

inline int __syncthreads_or(int vote) {
    shim::voted |= vote;
    __syncthreads();
    return shim::elected;
}

#define EXPORT(kernel)                                                              \
    extern "C" int describe(int *sizes) { return shim::describe(kernel, sizes); }   \
    extern "C" bool is_untouched_from(int word) {                                   \
        return std::all_of(shared + word, std::end(shared), [](int each) { return each == shim::RUBBISH; }); \
    }                                                                               \
    extern "C" void launch(unsigned blocks, unsigned threads, void **values) {      \
        shim::launch([] { shim::run_thread(kernel); }, blocks, threads, values);    \
    }
