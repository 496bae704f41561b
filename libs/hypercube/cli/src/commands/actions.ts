export { analyzeCube } from './analyze.js';
export { list, rules } from './cubes.js';
export { addMachine, listMachines, moveMachine, removeMachine } from './machines.js';
export { tables } from './tables.js';
