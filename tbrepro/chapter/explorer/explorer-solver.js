// The explorer's solver. explorer.py puts it before explorer.js, whose formatTime() it uses.
const AGREEMENT = 1e-4; // of each curve's peak
const MAX_STEPS = 20000; // for one redraw, so that the page never hangs
const SCAN = 4096; // intervals in which to look for a switch

// RODAS, a Rosenbrock method of order 4 (Hairer and Wanner, Solving Ordinary Differential Equations II).
// It is implicit, so stiff settings cost no more than others. Its last stage is the error estimate.
const GAMMA = 0.25;
const A5 = [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895];
const A = [[], [1.544], [0.9466785280815826, 0.2557011698983284],
  [3.314825187068521, 2.896124015972201, 0.9986419139977817], A5, [...A5, 1], [...A5, 1, 1]];
const C = [[], [-5.6688], [-2.430093356833875, -0.2063599157091915],
  [-0.1073529058151375, -9.594562251023355, -20.47028614809616],
  [7.496443313967647, -10.24680431464352, -33.99990352819905, 11.7089089320616],
  [8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054]];
// For rates that depend on time: each stage's place in the step, and its weight for their drift.
const NODES = [0, 0.386, 0.21, 0.63, 1, 1], DRIFT = [0.25, -0.1043, 0.1035, -0.0362, 0, 0];
const DENSE = [
  [10.12623508344586, -7.487995877610167, -34.80091861555747, -7.992771707568823, 1.025137723295662],
  [-0.6762803392801253, 6.087714651680015, 16.43084320892478, 24.76722511418386, -6.594389125716872]];

class Unsolved extends Error {}
const above = (x) => (x > 0 ? 1 : 0); // the slope of a min or a max

// base + scale * (the weighted sum of the stages)
function combine(base, weights, stages, scale = 1) {
  const sum = base.slice();
  for (let s = 0; s < weights.length; s++)
    for (let i = 0; i < sum.length; i++) sum[i] += scale * weights[s] * stages[s][i];
  return sum;
}

// Solves (shift - J) x = b, overwriting both. Swapping rows would leak a large compartment's rounding
// error into a tiny one, so we never pivot: a poor pivot fails the step, and a shorter step mends it.
function linearSolver(J, shift) {
  const n = J.length;
  for (let i = 0; i < n; i++)
    for (let j = 0; j < n; j++) J[i][j] = (i === j ? shift : 0) - (Number.isFinite(J[i][j]) ? J[i][j] : 0);
  for (let k = 0; k < n; k++)
    for (let i = k + 1; i < n; i++)
      if ((J[i][k] /= J[k][k])) for (let j = k + 1; j < n; j++) J[i][j] -= J[i][k] * J[k][j];
  return (b) => {
    for (let i = 0; i < n; i++) for (let j = 0; j < i; j++) b[i] -= J[i][j] * b[j];
    for (let i = n - 1; i >= 0; i--) {
      for (let j = i + 1; j < n; j++) b[i] -= J[i][j] * b[j];
      b[i] /= J[i][i];
    }
    return b;
  };
}

// The spans that no step may cross, each with its inputs. As in schedule.py, one ends at each change, and
// wherever a rate might have a corner or the top of a brief pulse.
function spans(reading, values, until) {
  const found = [], p = values.slice();
  let begin = reading.start;
  for (const { at, set } of [...reading.changes.filter(({ at }) => at < until), { at: until, set: [] }]) {
    const signs = (t) => reading.switches(p, t).map(above), stops = [], width = (at - begin) / SCAN;
    for (let k = 0, left = signs(begin); left.length && k < SCAN; k++) {
      const right = signs(begin + (k + 1) * width);
      left.forEach((sign, i) => {
        if (sign === right[i]) return;
        let low = begin + k * width;
        for (let half = width / 2; low + half > low && half > 1e-14 * width; half /= 2)
          if (signs(low + half)[i] === sign) low += half;
        stops.push(low);
      });
      left = right;
    }
    for (const end of [...stops.filter((t) => t < at).sort((a, b) => a - b), at])
      if (end > begin) {
        found.push({ begin, end, p: p.slice() });
        begin = end;
      }
    for (const [index, value] of set) p[index] = value;
  }
  return found;
}

// The steps through the spans. Errors are relative far down, as a tiny seed can become an outbreak.
// Each span has a clock of its own, `passed`, so that the first steps after a change can be tiny.
function integrate(reading, plan, tolerance, budget) {
  const names = reading.compartments, steps = [], start = plan[0].p.slice(-names.length);
  let y = start, largest = y, t = reading.start, span = 0, passed = 0, h = (plan.at(-1).end - t) * 1e-6;
  const least = Math.min(1, ...y.filter((v) => v > 0)), floor = Math.max(tolerance ** 6 * least, 1e-300);
  // No step is short enough to follow, to a relative error, a compartment that starts to fill at a corner.
  const floorOf = (i) => (reading.hasCorners && largest[i] < 1e-8 * least ? Math.max(floor, 1e-16 * least) : floor);
  const stop = (why) => { throw new Unsolved(`by time ${formatTime(t)} (${reading.timeUnit}), ${why}`); };
  while (span < plan.length) {
    const { begin, end, p } = plan[span], left = end - begin - passed;
    if (--budget.steps < 0) stop("the solver has used up its steps");
    if (!reading.change(y, p, t).every(Number.isFinite)) stop("a rate divides by zero, overflows or is not a number");
    h = Math.min(h, left);
    // At a corner, the slopes that count are those just after it.
    const soon = t + 1e-9 * h + 1e-15 * Math.abs(t), J = reading.jacobian(y, p, soon), stages = [];
    const drift = reading.drift(y, p, soon).map((v) => (Number.isFinite(v) ? v : 0));
    const lost = y.findIndex((v, i) => largest[i] > floor && Math.abs(v) < floor && J[i][i] > 0);
    if (lost >= 0) stop(`${names[lost]} may grow back from a value too small to follow`);
    const divide = linearSolver(J, 1 / (GAMMA * h));
    for (let s = 0; s < 6; s++) {
      const slope = reading.change(combine(y, A[s], stages), p, t + NODES[s] * h);
      stages.push(divide(combine(combine(slope, C[s], stages, 1 / h), [DRIFT[s]], [drift], h)));
    }
    const next = combine(y, A[6], stages);
    const error = Math.max(...next.map((v, i) =>
      Math.abs(stages[5][i]) / (floorOf(i) + tolerance * Math.max(Math.abs(v), Math.abs(y[i])))));
    if (error <= 1) {
      steps.push({ t, h, y, next, stages });
      [span, passed] = h === left ? [span + 1, 0] : [span, passed + h];
      t = h === left ? end : begin + passed;
      y = next;
      largest = largest.map((v, i) => Math.max(v, y[i]));
      const negative = y.findIndex((v, i) => v < -1e-9 * largest[i] - 1e3 * floorOf(i));
      if (negative >= 0) stop(`${names[negative]} has gone negative: more leaves it than it holds`);
    }
    h *= Math.min(5, Math.max(0.2, 0.9 * error ** -0.25 || 0));
    const top = Math.max(...y), stuck = passed + h === passed;
    if (top > (stuck ? 1e9 * Math.max(1, ...start) : 1e150))
      stop(`${names[y.indexOf(top)]} grows without bound and overflows`);
    if (stuck) stop("the solver's steps have become too small");
  }
  return steps;
}

// The state at each of the rising `times`, from the method's own cubic within a step.
function sample(steps, times) {
  let index = 0;
  return times.map((time) => {
    while (steps[index + 1]?.t <= time) index++;
    const { t, h, y, next, stages } = steps[index], s = (time - t) / h;
    const weights = DENSE[0].map((d, k) => d + s * DENSE[1][k]);
    return combine(y.map((v, i) => v + s * (next[i] - v)), weights, stages, s * (1 - s));
  });
}

// Tightens the tolerance until two runs agree. Every step is a point, so a brief outbreak is not missed.
function solve(reading, p, until) {
  const budget = { steps: MAX_STEPS }, plan = spans(reading, p, until);
  let rough = integrate(reading, plan, 1e-6, budget);
  for (const tolerance of [1e-7, 1e-8, 1e-9]) {
    const steps = integrate(reading, plan, tolerance, budget), times = [];
    for (const { t, h } of steps)
      for (let k = 0, parts = Math.ceil((300 * h) / (until - reading.start)); k < parts; k++) {
        const time = t + (h * k) / parts;
        if (time < until && !(time <= times.at(-1))) times.push(time);
      }
    times.push(until);
    const states = sample(steps, times), others = sample(rough, times);
    const peaks = states.reduce((most, y) => most.map((v, i) => Math.max(v, y[i])));
    if (states.every((y, k) => y.every((v, i) => Math.abs(v - others[k][i]) <= (AGREEMENT / 2) * peaks[i])))
      return { times, states, peaks };
    rough = steps;
  }
  throw new Unsolved("they are too sensitive to compute to 1 part in 10,000");
}
