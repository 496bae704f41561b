export { birdConfiguration } from './bird.js';
export { type RouteServer, routeServerOf } from './route-server.js';
