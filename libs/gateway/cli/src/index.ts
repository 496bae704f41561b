export { asGateway } from './gateway.js';
