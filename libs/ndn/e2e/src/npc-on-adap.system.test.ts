// The NPC's tests again, on the other core. Jest gives each file its own environment variables.
process.env.FIXP_TEST_NDN_CORE = 'adap';
await import('./npc.test.js');

export {};
