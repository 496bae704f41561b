export interface SupervisorOptions {
  /** The data folder. */
  data: string;
  /** Planes to start at once. Any other starts when a revision first uses it. */
  planes?: 'all' | string[];
  /** Of each control service. */
  replicas?: number;
  natsNodes?: number;
  /** PostgreSQL flushes nothing to disk, as suits a test or a demo. */
  disposable?: boolean;
  /** Laid over this process's environment. `undefined` unsets a variable. */
  env?: NodeJS.ProcessEnv;
  /** Told of restarts and other trouble, in words for the operator. */
  onNotice?(text: string): void;
  /** Runs once the folder is ours and rid of orphans, before anything starts. */
  preflight?(): Promise<void>;
  /** Gives up starting, and stops what has started. */
  signal?: AbortSignal;
}
