// Pareto annealing, one thread for each chain. The twin of solvers/algorithms/flowshop/annealing.py.
//
// Whatever a chain owns is interleaved with the other chains', so a warp reads adjacent words.
// A chain puts what the host's archive does not cover in its outbox, and rests when that is full,
// so no find is lost and no atomics are needed.

typedef long long Long;

const int OUTBOX = 4;

struct Chain {
    Long step, makespan, cost, found;
    unsigned long long seed;
    double temperature;
    Long found_makespan[OUTBOX], found_cost[OUTBOX];
};

struct Move {
    int source, target;

    // Where the job that the move brings to a position stands now.
    __device__ int origin(int position) const {
        if (position == target) return source;
        return position + (source <= position && position < target) - (target < position && position <= source);
    }
};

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

// A step of -1 evaluates the chain's first order. Rows are those of solvers/algorithms/flowshop/evaluator.py.
extern "C" __global__ void annealing_chains(
    int jobs, int machines, int row_length, const int *rows, int chain_count, int active, Chain *chains,
    unsigned int *orders, int *free_at, unsigned int *outboxes, const Long *front_makespans,
    const Long *front_costs, int front_size, double cooling, Long last_step, int steps) {
    const Long index = blockIdx.x * blockDim.x + threadIdx.x, stride = chain_count;
    if (index >= active) return;
    unsigned int *order = orders + index;
    int *free = free_at + index;
    Chain chain = chains[index];
    const Long until = (chain.step < 0 ? 0 : chain.step) + steps;

    for (chain.found = 0; chain.step < until && chain.step < last_step && chain.found < OUTBOX; chain.step++) {
        const Move move = chain.step < 0 ? Move{0, 0} : draw_move(chain, jobs);
        for (int machine = 0; machine < machines; machine++) free[machine * stride] = 0;
        int end = 0;
        Long cost = 0;
        for (int position = 0; position < jobs; position++) {
            const int *row = rows + (Long)order[move.origin(position) * stride] * row_length;
            end = 0;
            for (int machine = 0; machine < machines; machine++) {
                int waits = free[machine * stride];
                free[machine * stride] = end = (end > waits ? end : waits) + row[machine];
            }
            int late = end - row[row_length - 2];
            cost += late > 0 ? (Long)late * row[row_length - 1] : 0;
        }

        if (!is_covered(front_makespans, front_costs, front_size, end, cost)) {
            unsigned int *copy = outboxes + (index * OUTBOX + chain.found) * jobs;
            for (int position = 0; position < jobs; position++) copy[position] = order[move.origin(position) * stride];
            chain.found_makespan[chain.found] = end;
            chain.found_cost[chain.found++] = cost;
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
        if (chain.step >= 0) chain.temperature *= cooling;
    }
    chains[index] = chain;
}
