// What a start leaves outside R's memory, as the harness's stock.R finds it, and what each kind of thing means.

export interface Finding {
  kind: keyof typeof UNCOPYABLE | keyof typeof SHARED;
  /** A path or an address. */
  thing: string;
}

/** No copy of R could use these rightly. */
const UNCOPYABLE = {
  connection: (name: string) => `the connection '${name}' open`,
  // An address that starts with '@' is one that the kernel has made up.
  socket: (address: string) => `a socket open to ${/^(@|$)/.test(address) ? 'another process' : address}`,
  pipe: () => 'a pipe open to another process',
  lock: (path: string) => `a lock on '${path}'`,
  writer: (path: string) => `'${path}' open for writing, in compiled code`,
  reader: (path: string) => `'${path}' open, which forks can share only where there is a C compiler`,
  seed: (name: string) => `the generator of ${name} with a computed seed`,
  memory: (path: string) => `shared memory mapped from '${path}'`,
};

const RESOURCE = 'open it in each call with drover::resource(), or close it before the start ends';

/** Copies share these, at a price that the user should know. */
const SHARED = {
  watched: (path: string) =>
    `R's start leaves '${path}' open for reading and writing, so the start is run again after each call that changes that file. To avoid that, ${RESOURCE}.`,
  mapping: (path: string) =>
    `R's start leaves '${path}' mapped into memory, so calls share it: each sees what earlier calls have written to it.`,
};

/** A fork of this R would be wrong, so each call needs an R that has run the start itself. */
export class Unforkable extends Error {
  /** Threads that are running, or something outside R's memory. */
  readonly obstacle: 'threads' | 'outside';
  /** What it costs, and how to get the speed back. */
  readonly warning: string;

  static forThreads(): Unforkable {
    const why = 'the prologue or a preloaded package has left threads running, so R cannot be forked';
    return new Unforkable(why, 'threads', 'load the package that starts them in the calls that need it');
  }

  constructor(why: string, obstacle: Unforkable['obstacle'], remedy: string) {
    super(why);
    this.obstacle = obstacle;
    this.warning = `Each call waits for a new R to start, as ${why}. To get the speed back, ${remedy}.`;
  }
}

export function readFindings(text: string): Finding[] {
  return text
    .split('\n')
    .filter(Boolean)
    .map((line) => {
      const space = line.indexOf(' ');
      return { kind: line.slice(0, space) as Finding['kind'], thing: line.slice(space + 1) };
    });
}

/** Throws if the findings rule out a fork. Otherwise returns the warnings about what forks share. */
export function judgeFindings(findings: Finding[]): string[] {
  const describe = (words: Partial<Record<Finding['kind'], (thing: string) => string>>): string[] => [
    ...new Set(findings.flatMap(({ kind, thing }) => words[kind]?.(thing) ?? [])),
  ];
  const obstacles = describe(UNCOPYABLE);
  if (obstacles.length === 0) return describe(SHARED);
  const things = [...obstacles.slice(0, 3), ...(obstacles.length > 3 ? [`${obstacles.length - 3} more`] : [])];
  const remedy = findings.every(({ kind }) => kind === 'seed')
    ? 'seed it with a literal number, or in the call'
    : RESOURCE;
  throw new Unforkable(`R's start leaves ${things.join(' and ')}, which copies of R cannot share`, 'outside', remedy);
}
