export interface SupervisorOptions {
  /** The data folder. */
  data: string;
  /** Planes to start at once. Any other starts when a revision first uses it. */
  planes?: 'all' | string[];
  /** Of each control service. */
  replicas?: number;
  natsNodes?: number;
  /** Puts every connection between its processes under TLS, and the metrics behind a token. */
  tls?: boolean;
  /** PostgreSQL flushes nothing to disk, as suits a test or a demo. */
  disposable?: boolean;
  /** Overrides this process's environment. `undefined` unsets a variable. */
  env?: NodeJS.ProcessEnv;
  /** Called with a message for the operator about a restart or another problem. */
  onNotice?(text: string): void;
  /** Runs once the folder is locked and orphans are stopped, before anything starts. */
  preflight?(): Promise<void>;
  /** Aborts the start, and stops what has started. */
  signal?: AbortSignal;
}
