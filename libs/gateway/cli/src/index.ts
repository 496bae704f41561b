export { asGateway, requireFlags, withGatewayFlags } from './gateway.js';
