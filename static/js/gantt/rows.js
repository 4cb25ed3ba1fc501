// The rows of a Gantt: by machine with work centres and people, by order, or the work centres alone.
const MAX_LANE_ROWS = 5; // for a machine that takes any number at once; more lanes get thinner

/** Gives each operation the first lane that is free, and returns how many lanes that takes. */
function fillLanes(operations, { start, end }, laneOf) {
  const freeAt = [];
  for (const operation of operations.toSorted((a, b) => start[a] - start[b])) {
    const free = freeAt.findIndex((tick) => tick <= start[operation]);
    const lane = laneOf[operation] = free < 0 ? freeAt.length : free;
    freeAt[lane] = end[operation];
  }
  return Math.max(freeAt.length, 1);
}

/** A machine in no group is a work centre by itself. */
const centresOf = (problem) => Map.groupBy(problem.machines.keys(), (machine) => problem.groups[machine] ?? machine);

/**
 * Each of `rows` has a `name`, and a `machine`, a `resource`, or the machines of a `centre`. One that `opens` a
 * section has a line above it. `placeOf(operation)` gives its `row`, which may have a fraction, and its `height`.
 * With `only` some work centres' machines, people have no rows.
 */
export function machineRows(problem, plan, only = null) {
  const hasGroups = problem.groups.some(Boolean);
  const stacked = problem.unlimited.some(Boolean)
    ? Map.groupBy(plan.machine.keys(), (each) => plan.machine[each])
    : null;
  const [rows, firstRow, laneHeight, laneOf] = [[], [], [], []];
  for (const [group, machines] of centresOf(problem)) {
    if (only && !only.has(machines[0])) continue;
    const hasHeading = typeof group === "string" && machines.some((machine) => !problem.unlimited[machine]);
    if (hasHeading) rows.push({ name: group, centre: machines, opens: true });
    for (const machine of machines) {
      const lanes = problem.unlimited[machine] ? fillLanes(stacked.get(machine) ?? [], plan, laneOf) : 1;
      const count = Math.min(lanes, MAX_LANE_ROWS);
      const opens = !hasHeading && (hasGroups || count > 1);
      [firstRow[machine], laneHeight[machine]] = [rows.length, count / lanes];
      for (let row = 0; row < count; row++) {
        rows.push({ name: row ? "" : problem.machines[machine], machine, opens: opens && !row });
      }
    }
  }
  const people = only ? [] : problem.resources;
  if (people.length) rows.push({ name: "People and tools", centre: [], opens: true });
  const firstPerson = rows.length;
  people.forEach((name, resource) => {
    const { most } = plan.people[resource];
    rows.push({ name: most > 1 ? `${name} (${most})` : name, resource });
  });
  const placeOf = (operation) => {
    const machine = plan.machine[operation];
    const height = laneHeight[machine];
    if (!height) return { row: -9, height: 1 };
    return { row: firstRow[machine] - 0.5 + ((laneOf[operation] ?? 0) + 0.5) * height, height };
  };
  return { rows, firstRow, firstPerson, placeOf };
}

/** Of those jobs only. With one machine, they stand in the order of their ends. */
export function jobRows(problem, plan, jobs) {
  const endOf = (job) => plan.end[plan.last[job]];
  const sorted = problem.machines.length === 1 ? jobs.toSorted((a, b) => endOf(a) - endOf(b)) : jobs;
  const rowOf = new Map(sorted.map((job, row) => [job, row]));
  return {
    rows: sorted.map((job) => ({ name: problem.jobs[job], job })),
    placeOf: (operation) => ({ row: rowOf.get(problem.job[operation]) ?? -9, height: 1 }),
  };
}

export function centreRows(problem) {
  const rows = [...centresOf(problem)]
    .filter(([, machines]) => machines.some((machine) => !problem.unlimited[machine]))
    .map(([group, centre]) => ({ name: typeof group === "string" ? group : problem.machines[group], centre }));
  return { rows, placeOf: () => ({ row: -9, height: 1 }) };
}
