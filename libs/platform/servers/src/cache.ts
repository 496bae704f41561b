import { accessSync, chmodSync, constants, existsSync, lstatSync, mkdirSync } from 'node:fs';
import { mkdtemp, rename, rm } from 'node:fs/promises';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';

/** Root's cache is outside its home, since PostgreSQL runs under another user id. */
const systemCache = '/var/cache/fixp';

/** Gives the cache's folder `name`, which `fill` makes if it is missing. Processes may race. */
export async function cached(
  name: string,
  fill: (folder: string) => Promise<void>,
): Promise<string> {
  const { FIXP_CACHE } = process.env;
  if (!FIXP_CACHE && existsSync(join(systemCache, name))) {
    return join(systemCache, name);
  }
  const cache = ownCache();
  const folder = join(cache, name);
  if (existsSync(folder)) {
    return folder;
  }
  const temporary = await mkdtemp(join(cache, '.draft-'));
  try {
    chmodSync(temporary, 0o755);
    await fill(temporary);
    await rename(temporary, folder);
  } catch (error) {
    if (!existsSync(folder)) {
      throw error;
    }
  } finally {
    await rm(temporary, { recursive: true, force: true });
  }
  return folder;
}

function ownCache(): string {
  const { FIXP_CACHE, XDG_CACHE_HOME } = process.env;
  const uid = process.getuid?.();
  const usual = uid === 0 ? systemCache : join(XDG_CACHE_HOME || homeCache(), 'fixp');
  const candidates = FIXP_CACHE ? [FIXP_CACHE] : [usual, join(tmpdir(), `fixp-cache-${uid}`)];
  const usable = candidates.find((folder) => {
    try {
      if (mkdirSync(folder, { recursive: true })) {
        chmodSync(folder, 0o755);
      }
      accessSync(folder, constants.W_OK);
      // Programs are run from here, so it must not be a folder that someone else has put there.
      return lstatSync(folder).uid === uid;
    } catch {
      return false;
    }
  });
  if (!usable) {
    throw new Error(`Cannot write to ${candidates[0]}. Set FIXP_CACHE to a folder that you own.`);
  }
  return usable;
}

function homeCache(): string {
  try {
    return join(homedir(), '.cache');
  } catch {
    // A user id without an account has no home.
    return '/nonexistent';
  }
}
