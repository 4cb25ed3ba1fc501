// Pareto annealing, one thread for each chain. The twin of solvers/algorithms/flowshop/annealing.py.
//
// Whatever a chain owns is interleaved with the other chains', so a warp reads adjacent words.
// The row of times at which its machines are free is read at every step, so it is in shared memory.
// A chain puts what the host's archive does not cover in its outbox, and rests when that is full,
// so no find is lost. The host reads only a tally and the list of finds, and never the chains.

typedef long long Long;

const int OUTBOX = 4;

struct Chain {
    Long step, makespan, cost;
    unsigned long long seed;
    double temperature;
};

// Of one launch. The host sets it to zero.
struct Tally {
    unsigned long long tickets, steps, ended, finds;
};

struct Find {
    Long makespan, cost, slot;  // the last counts through all outboxes
};

struct Move {
    int source, target;

    // Where the job that the move brings to a position stands now.
    __device__ int origin(int position) const {
        if (position == target) return source;
        return position + (source <= position && position < target) - (target < position && position <= source);
    }
};

extern __shared__ int shared[];

__device__ Long scramble(unsigned long long seed, Long counter) {
    unsigned long long bits = seed + (counter + 1) * 0x9E3779B97F4A7C15ULL;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9ULL;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EBULL;
    return (Long)(bits >> 32);
}

__device__ Move draw_move(const Chain &chain, int jobs) {
    int source = scramble(chain.seed, 3 * chain.step) * jobs >> 32;
    int offset = scramble(chain.seed, 3 * chain.step + 1) * (jobs - 1) >> 32;
    return {source, offset + (offset >= source && jobs > 1)};
}

__device__ bool is_covered(const Long *makespans, const Long *costs, int size, Long makespan, Long cost) {
    int below = 0;
    for (int left = size; left > 1; left -= left >> 1)
        if (makespans[below + (left >> 1)] <= makespan) below += left >> 1;
    return size > 0 && makespans[below] <= makespan && costs[below] <= cost;
}

// A random order, from draws that no step uses.
__device__ void shuffle(const Chain &chain, unsigned int *order, Long stride, int jobs) {
    for (int job = 0; job < jobs; job++) {
        const int place = scramble(chain.seed, -2 - job) * (job + 1) >> 32;
        order[job * stride] = order[place * stride];
        order[place * stride] = job;
    }
}

// A step of -1 draws and evaluates the chain's first order. Chain 0 takes the one that is `given`, if any.
// `free_at` is for a line whose row is too long for shared memory.
// Only `active` chains go on, until they have made their `steps` or have had their `cycles`.
// Rows are those of solvers/algorithms/flowshop/evaluator.py.
extern "C" __global__ void annealing_chains(
    int jobs, int machines, int row_length, const int *rows, int chain_count, int active, Chain *chains,
    unsigned int *orders, const unsigned int *given, int is_given, int *free_at, int is_small,
    unsigned int *outboxes, Tally *tally, Find *finds, const Long *front_makespans,
    const Long *front_costs, int front_size, double cooling, Long last_step, int steps, Long cycles) {
    const Long index = blockIdx.x * blockDim.x + threadIdx.x, stride = chain_count;
    const Long deadline = clock64() + cycles;
    if (index >= chain_count || chains[index].step >= last_step || atomicAdd(&tally->tickets, 1ULL) >= active) return;
    unsigned int *order = orders + index;
    int *free = is_small ? shared + threadIdx.x : free_at + index;
    const Long free_stride = is_small ? blockDim.x : stride;
    Chain chain = chains[index];
    if (chain.step < 0 && index == 0 && is_given)
        for (int position = 0; position < jobs; position++) order[position * stride] = given[position];
    else if (chain.step < 0)
        shuffle(chain, order, stride, jobs);
    const Long first_step = chain.step < 0 ? 0 : chain.step;

    for (int found = 0; chain.step < first_step + steps && chain.step < last_step && found < OUTBOX;) {
        const Move move = chain.step < 0 ? Move{0, 0} : draw_move(chain, jobs);
        for (int machine = 0; machine < machines; machine++) free[machine * free_stride] = 0;
        int end = 0;
        Long cost = 0;
        for (int position = 0; position < jobs; position++) {
            const int *row = rows + (Long)order[move.origin(position) * stride] * row_length;
            end = 0;
            for (int machine = 0; machine < machines; machine++) {
                int waits = free[machine * free_stride];
                free[machine * free_stride] = end = (end > waits ? end : waits) + row[machine];
            }
            int late = end - row[row_length - 2];
            cost += late > 0 ? (Long)late * row[row_length - 1] : 0;
        }

        if (!is_covered(front_makespans, front_costs, front_size, end, cost)) {
            const Long slot = index * OUTBOX + found++;
            unsigned int *copy = outboxes + slot * jobs;
            for (int position = 0; position < jobs; position++) copy[position] = order[move.origin(position) * stride];
            finds[atomicAdd(&tally->finds, 1ULL)] = {end, cost, slot};
        }

        double longer = end - chain.makespan, dearer = cost - chain.cost;
        bool accepted = chain.step < 0 || longer < 0 || dearer < 0 ||
                        scramble(chain.seed, 3 * chain.step + 2) <
                            exp(-sqrt(longer * longer + dearer * dearer) / chain.temperature) * 4294967296.0;
        if (accepted) {
            const int towards = move.target > move.source ? 1 : -1;
            const unsigned int job = order[move.source * stride];
            for (int position = move.source; position != move.target; position += towards)
                order[position * stride] = order[(position + towards) * stride];
            order[move.target * stride] = job;
            chain.makespan = end;
            chain.cost = cost;
        }
        if (chain.step++ >= 0) chain.temperature *= cooling;
        if (clock64() > deadline) break;
    }
    chains[index] = chain;
    atomicAdd(&tally->steps, (unsigned long long)(chain.step - first_step));
    if (chain.step == last_step) atomicAdd(&tally->ended, 1ULL);
}
