// Neuro-tabu search, one warp for each walk. The twin of solvers/algorithms/jobshop/neuro_tabu.py.
//
// Most of an iteration is renewing heads and tails after a swap. Each lane takes a machine in one
// direction, and goes along its queue as far as the jobs allow, round after round. So no topological
// order is needed. Lane 0 alone follows the critical path and picks the swap.

typedef unsigned int Node;
typedef long long Long;

const int LANES = 32, UNKNOWN = -1;
const int HOT_ARRAYS = 5, ARRAYS = 11;  // each with an entry a node

struct State {
    Long iteration, best, best_at, limit, searches_left, done;
    unsigned long long stream;
};

// One direction of the graph. `length` is the longest path from that side, up to and with each node.
struct Side {
    const Node *by_job;
    Node *by_machine;
    volatile int *length;
};

// The nodes are those of solvers/algorithms/jobshop/graph.py: operations, then anchors of machines and jobs.
struct Walk {
    int size, machines;
    const Node *machine, *first_neuron;
    const int *duration;
    Side before, after;
    Node *cursor, *best_after, *neuron, *path, *swaps;
    int *best_finish, *makespans;
    double *effect, *penalty;
    Long *fired_at;
};

extern __shared__ int shared[];

__device__ inline int larger(int a, int b) { return a > b ? a : b; }

__device__ Long random_bits(State &state) {
    unsigned long long bits = state.stream;
    bits ^= bits >> 12;
    bits ^= bits << 25;
    bits ^= bits >> 27;
    state.stream = bits;
    return (Long)(bits * 0x2545F4914F6CDD1DULL >> 32);
}

template <class Entry>
__device__ void copy(Entry *to, const volatile Entry *from, Long count) {
    for (Long index = threadIdx.x; index < count; index += LANES) to[index] = from[index];
}

// Works out again the heads and the tails that are longer than those given. All lanes call it.
__device__ void renew(const Walk &walk, int known_head, int known_tail) {
    const int tasks = 2 * walk.machines;
    for (int task = threadIdx.x; task < tasks; task += LANES) {
        const Side near = task & 1 ? walk.after : walk.before;
        const int known = task & 1 ? known_tail : known_head;
        const Node anchor = walk.size + task / 2;
        Node first = anchor;
        for (Node step; (step = near.by_machine[first]) != anchor && near.length[step] > known; first = step)
            near.length[step] = UNKNOWN;
        walk.cursor[task] = first;
    }
    for (int is_waiting = 1; __syncthreads_or(is_waiting);) {
        is_waiting = 0;
        for (int task = threadIdx.x; task < tasks; task += LANES) {
            const Side near = task & 1 ? walk.after : walk.before;
            const Node *next = task & 1 ? walk.before.by_machine : walk.after.by_machine;
            Node step = walk.cursor[task];
            // Another lane may be writing this length. Either of its two values will do.
            for (int ready; step < (Node)walk.size && (ready = near.length[near.by_job[step]]) != UNKNOWN; step = next[step])
                near.length[step] = larger(ready, near.length[near.by_machine[step]]) + walk.duration[step];
            walk.cursor[task] = step;
            is_waiting |= step < (Node)walk.size;
        }
    }
}

// Begins a search from the best solution, with neurons that remember nothing. All lanes call it.
__device__ void restart(const Walk &walk) {
    for (int machine = threadIdx.x; machine < walk.machines; machine += LANES) {
        const Node anchor = walk.size + machine;
        Node neuron = walk.first_neuron[machine];
        for (Node step = anchor;; walk.neuron[step] = neuron++) {
            const Node next = walk.after.by_machine[step] = walk.best_after[step];
            walk.before.by_machine[next] = step;
            if ((step = next) == anchor) break;
            walk.before.length[step] = walk.after.length[step] = 1;
            walk.effect[neuron] = 0.0;
            walk.fired_at[neuron] = -1;
        }
    }
    __syncthreads();
    renew(walk, 0, 0);
}

__device__ int makespan_of(const Walk &walk) {
    int longest = 0;
    for (int anchor = walk.size; anchor < walk.size + walk.machines; anchor++)
        longest = larger(longest, walk.before.length[walk.before.by_machine[anchor]]);
    return longest;
}

// Fills the end of `path` with a critical path, and returns where it starts.
__device__ int trace_critical_path(const Walk &walk, State &state) {
    const volatile int *finish = walk.before.length;
    Long noise = random_bits(state), latest = 0;
    int makespan = makespan_of(walk), start = walk.size;
    for (int anchor = walk.size; anchor < walk.size + walk.machines; anchor++) {
        Node last = walk.before.by_machine[anchor];
        Long key = (((last * (noise | 1)) >> 8 & 0xFF) + 1) << 32 | last;
        if (finish[last] == makespan && key > latest) latest = key;
    }
    for (Node step = (Node)latest; step < (Node)walk.size;) {
        walk.path[--start] = step;
        Node by_job = walk.before.by_job[step], by_machine = walk.before.by_machine[step];
        step = finish[by_job] + (noise >> (start & 31) & 1) > finish[by_machine] ? by_job : by_machine;
    }
    return start;
}

__device__ int add_swap(const Walk &walk, int count, Node first) {
    walk.swaps[count] = first;
    return count + (walk.after.by_job[first] != walk.after.by_machine[first]);
}

// N5: the first two and the last two of each block, where that can shorten the path.
__device__ int list_border_swaps(const Walk &walk, int start) {
    const Node *path = walk.path;
    int count = 0;
    while (start < walk.size) {
        int end = start + 1;
        while (end < walk.size && walk.machine[path[end]] == walk.machine[path[start]]) end++;
        if (end - start > 1 && walk.before.length[path[start]] > walk.duration[path[start]])
            count = add_swap(walk, count, path[start++]);
        if (end - start > 1 && end < walk.size) count = add_swap(walk, count, path[end - 2]);
        start = end;
    }
    return count;
}

// The longest path through the swapped pair, which is a lower bound on the makespan.
__device__ int swap_estimate(const Walk &walk, Node first) {
    const volatile int *finish = walk.before.length, *tail = walk.after.length;
    const Node second = walk.after.by_machine[first];
    int second_ends = walk.duration[second] +
                      larger(finish[walk.before.by_job[second]], finish[walk.before.by_machine[first]]);
    int first_ends = walk.duration[first] + larger(finish[walk.before.by_job[first]], second_ends);
    int rest = larger(tail[walk.after.by_job[first]], tail[walk.after.by_machine[second]]);
    return larger(second_ends + tail[walk.after.by_job[second]], first_ends + rest);
}

// Exchanges an operation with the next on its machine. All lanes call it.
__device__ void swap(const Walk &walk, Node first) {
    Node *earlier = walk.before.by_machine, *later = walk.after.by_machine;
    const Node second = later[first], before = earlier[first], after = later[second];
    const int head = walk.before.length[first] - walk.duration[first];
    const int tail = walk.after.length[second] - walk.duration[second];
    __syncthreads();
    if (threadIdx.x == 0) {
        later[before] = second, later[second] = first, later[first] = after;
        earlier[second] = before, earlier[first] = second, earlier[after] = first;
    }
    __syncthreads();
    renew(walk, head, tail);
}

__device__ int cheapest(const Walk &walk, int count, double weight) {
    int chosen = 0;
    for (int index = 1; index < count; index++)
        if (weight * walk.makespans[index] + walk.penalty[index] < weight * walk.makespans[chosen] + walk.penalty[chosen])
            chosen = index;
    return chosen;
}

// Tries the swap that looks cheapest, and takes it back if its true makespan says no. All lanes call it.
__device__ int take_cheapest_swap(const Walk &walk, int count, double weight) {
    for (int made = cheapest(walk, count, weight);;) {
        const Node first = walk.swaps[made];
        swap(walk, first);
        if (threadIdx.x == 0) walk.makespans[made] = makespan_of(walk);
        __syncthreads();
        const int wanted = cheapest(walk, count, weight);
        if (wanted == made) return made;
        swap(walk, walk.before.by_machine[first]);
        made = wanted;
    }
}

// `arrays` has ARRAYS rows for each walk, and `numbers` two. Both are filled here, by a walk's first launch.
// If the walk `is_small`, its HOT_ARRAYS are in shared memory for as long as the launch lasts.
// That is until the walk has made its `steps`, or has had its `cycles`.
extern "C" __global__ void neuro_walks(
    int size, int machines, int node_count, const Node *job_before, const Node *job_after, const Node *machine,
    const int *duration, const Node *first_neuron, const Node *first_after, const int *first_finish,
    State *states, int *arrays, double *numbers, Long *fired_at, int is_small,
    const double *fading, int ages, double gain_scale, Long patience, int steps, Long cycles) {
    const Long n = node_count, index = blockIdx.x, deadline = clock64() + cycles;
    const bool leads = threadIdx.x == 0;
    int *own = arrays + index * ARRAYS * n, *hot = is_small ? shared : own, *cold = own + HOT_ARRAYS * n;
    const Walk walk = {
        size, machines, machine, first_neuron, duration,
        {job_before, (Node *)hot, hot + n}, {job_after, (Node *)hot + 2 * n, hot + 3 * n}, (Node *)hot + 4 * n,
        (Node *)cold + n, (Node *)cold + 2 * n, (Node *)cold + 3 * n, (Node *)cold + 4 * n, cold, cold + 5 * n,
        numbers + index * 2 * size, numbers + (index * 2 + 1) * size, fired_at + index * size};
    __shared__ State state;
    __shared__ int count;

    if (leads) state = states[index];
    __syncthreads();
    if (state.searches_left == 0) return;
    if (state.done == 0) {
        copy(walk.best_after, first_after, n);
        copy(walk.best_finish, first_finish, n);
        copy(hot + n, first_finish, n);  // for the releases, which are on the jobs' anchors
        for (Long node = threadIdx.x; node < n; node += LANES) walk.after.length[node] = 0;
    } else if (is_small) {
        copy(hot, own, HOT_ARRAYS * n);
    }
    __syncthreads();

    for (int step = 0; step < steps && state.searches_left > 0; step++) {
        if (state.iteration == 0) restart(walk);
        if (leads) count = list_border_swaps(walk, trace_critical_path(walk, state));
        __syncthreads();
        const Long iteration = state.iteration, best = state.best;
        for (int each = threadIdx.x; each < count; each += LANES) {
            const Node neuron = walk.neuron[walk.swaps[each]];
            const Long age = iteration - walk.fired_at[neuron] - 1;
            walk.penalty[each] = walk.effect[neuron] * fading[age < ages ? age : ages - 1];
            walk.makespans[each] = swap_estimate(walk, walk.swaps[each]);
        }
        __syncthreads();
        const int fired = count ? take_cheapest_swap(walk, count, gain_scale / best) : -1;
        const bool is_best = fired >= 0 && walk.makespans[fired] < best;
        if (is_best) {
            copy(walk.best_after, walk.after.by_machine, size + machines);
            copy(walk.best_finish, walk.before.length, size);
        }
        if (leads) {
            if (fired >= 0) {
                const Node first = walk.swaps[fired], neuron = walk.neuron[first];
                walk.effect[neuron] = 1.0 + walk.penalty[fired] * fading[1];
                walk.fired_at[neuron] = state.iteration++;
                walk.neuron[walk.before.by_machine[first]] = neuron;
                walk.neuron[first] = neuron + 1;
            }
            if (is_best) state.best = walk.makespans[fired], state.best_at = state.iteration;
            state.done++;
            // The first search of a staggered walk runs to its limit; all others to their patience.
            bool over = state.limit ? state.iteration >= state.limit : state.iteration - state.best_at >= patience;
            if (over || fired < 0) {
                state.searches_left -= state.limit == 0;
                state.iteration = state.best_at = state.limit = 0;
            }
        }
        if (__syncthreads_or(clock64() > deadline)) break;
    }
    if (is_small) copy(own, hot, HOT_ARRAYS * n);
    if (leads) states[index] = state;
}
