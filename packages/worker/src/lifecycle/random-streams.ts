// L'Ecuyer's MRG32k3a, as far as it takes to find where one of its streams starts.

type Matrix = bigint[][];

const MODULI = [4_294_967_087n, 4_294_944_443n];

/** One step of each of the generator's two components, by the last row of its matrix. */
const STEPS: Matrix[] = [
  [MODULI[0] - 810_728n, 1_403_580n, 0n],
  [MODULI[1] - 1_370_589n, 0n, 527_612n],
].map((row) => [[0n, 1n, 0n], [0n, 0n, 1n], row]);

let jumps: Matrix[] | undefined;

/**
 * The states of `count` streams from number `from` on. Stream 0 is R's after `set.seed(seed, "L'Ecuyer-CMRG")`,
 * and each next one is what `parallel::nextRNGStream` gives.
 */
export function randomStreams(seed: number, from: number, count: number): number[][] {
  jumps ??= STEPS.map((step, part) => power(step, 2n ** 127n, MODULI[part]));
  const advance = (states: Matrix[], by: Matrix[]): Matrix[] =>
    states.map((state, part) => multiply(by[part], state, MODULI[part]));
  let states = advance(
    initialState(seed),
    jumps.map((jump, part) => power(jump, BigInt(from), MODULI[part])),
  );
  const streams: number[][] = [];
  for (; streams.length < count; states = advance(states, jumps))
    streams.push(states.flat(2).map((word) => Number(word) | 0));
  return streams;
}

/** R scrambles a seed with a congruential generator, and skips the values that are out of range. */
function initialState(seed: number): Matrix[] {
  let word = seed;
  const next = (): number => {
    word = (Math.imul(69_069, word) + 1) >>> 0;
    return word;
  };
  for (let round = 0; round < 50; round++) next();
  const draw = (): bigint[] => {
    while (next() >= MODULI[1]);
    return [BigInt(word)];
  };
  return MODULI.map(() => [draw(), draw(), draw()]);
}

function multiply(left: Matrix, right: Matrix, modulus: bigint): Matrix {
  return left.map((row) =>
    right[0].map((_, column) => row.reduce((sum, cell, at) => sum + cell * right[at][column], 0n) % modulus),
  );
}

function power(matrix: Matrix, exponent: bigint, modulus: bigint): Matrix {
  if (exponent === 0n) return matrix.map((row, at) => row.map((_, column) => (at === column ? 1n : 0n)));
  const half = power(multiply(matrix, matrix, modulus), exponent / 2n, modulus);
  return exponent % 2n ? multiply(half, matrix, modulus) : half;
}
