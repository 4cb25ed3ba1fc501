// The rows of a Gantt by machine: machines by their group, then people, crews and tools.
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

/**
 * Each of `rows` has a `name`, a `section`, and a `machine` or a `resource`.
 * `placeOf(operation)` gives its `row`, which may have a fraction, and its `height` in rows.
 */
export function machineRows(problem, plan) {
  const machines = problem.machines.map((_, machine) => machine);
  const hasGroups = problem.groups.some(Boolean);
  const sections = Map.groupBy(machines, (machine) => problem.groups[machine] ?? machine);
  const stacked = problem.unlimited.some(Boolean)
    ? Map.groupBy(plan.machine.keys(), (each) => plan.machine[each])
    : null;
  const [rows, firstRow, laneHeight, laneOf] = [[], [], [], []];
  for (const machine of [...sections.values()].flat()) {
    const lanes = problem.unlimited[machine] ? fillLanes(stacked.get(machine) ?? [], plan, laneOf) : 1;
    const count = Math.min(lanes, MAX_LANE_ROWS);
    const section = problem.groups[machine] ?? (hasGroups || count > 1 ? machine : null);
    [firstRow[machine], laneHeight[machine]] = [rows.length, count / lanes];
    for (let row = 0; row < count; row++) rows.push({ name: row ? "" : problem.machines[machine], section, machine });
  }
  problem.resources.forEach((name, resource) => {
    const { most } = plan.loads[resource];
    rows.push({ name: most > 1 ? `${name} (${most})` : name, section: "People", resource });
  });
  const placeOf = (operation) => {
    const machine = plan.machine[operation];
    const height = laneHeight[machine];
    return { row: firstRow[machine] - 0.5 + ((laneOf[operation] ?? 0) + 0.5) * height, height };
  };
  return { rows, firstRow, placeOf };
}

/** For each row that begins a section, its number and its title, if it has one. */
export function sectionStarts(rows) {
  return rows.flatMap(({ section }, row) =>
    (row ? section !== rows[row - 1].section : typeof section === "string")
      ? [{ row, title: typeof section === "string" ? section : "" }]
      : []
  );
}
