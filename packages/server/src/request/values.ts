import pMap from 'p-map';
import { DroverError } from '#client/api.js';
import { fromJson } from '#client/json.js';
import { isAllowed, requireAllowed } from '#protocol/allow.js';
import { tooManyInputs } from '#protocol/inputs.js';
import { LIMITS } from '#protocol/limits.js';
import { refusalOf } from '#queue/needs.js';
import type { Settings } from '../common/options.js';
import { unlessNotFound } from '../reply/problem.js';
import { countMissingCells } from './missing-cells.js';

/** A cell takes four bytes at least. A batch's items share this limit, as one request brings them all. */
const MOST_MISSING_CELLS = LIMITS.call / 4;

/** Reads the values of one request, and checks what they refer to. */
export class ValueReader {
  readonly #settings: Pick<Settings, 'allow' | 'connection'>;
  readonly #jobs = new Set<string>();
  #missingCells = 0;

  constructor(settings: Pick<Settings, 'allow' | 'connection'>) {
    this.#settings = settings;
  }

  /** Only a worker can tell data from a function, and it may have no list. So each `$ref` must be on this one. */
  read<Value>(json: unknown): Value {
    this.#missingCells += countMissingCells(json);
    if (this.#missingCells > MOST_MISSING_CELLS) {
      throw new DroverError(
        'LIMIT',
        `The rows in this request lack more than ${MOST_MISSING_CELLS} cells, which would all be NA. ` +
          'Each distinct key in an array of objects is a column. To send a list, write {"$list": […]}.',
      );
    }
    try {
      return fromJson(json, (name, tag) => {
        if (tag === '$ref') requireAllowed(name, this.#settings.allow);
        else if (this.#jobs.add(name).size > LIMITS.inputs) throw tooManyInputs();
      }) as Value;
    } catch (error) {
      // The builders trust their options to be of the declared types.
      if (!(error instanceof TypeError)) throw error;
      throw new DroverError('INVALID_CALL', `A value that starts with '$' is malformed: ${error.message}`);
    }
  }

  /** A job that this server hides must not be read through an argument. It is refused as one that does not exist. */
  async requireJobsVisible(): Promise<void> {
    const { connection, allow } = this.#settings;
    const check = async (id: string): Promise<void> => {
      const status = await connection
        .job(id)
        .then((job) => job.status())
        .catch(unlessNotFound);
      if (!status || !isAllowed(status.name, allow)) throw refusalOf('missing', `job:${id}`);
    };
    if (this.#jobs.size > 0) await pMap(this.#jobs, check, { concurrency: 50 });
  }
}
