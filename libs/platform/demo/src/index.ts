export { demoFile } from './demo-file.js';
export { type DemoResult, runDemos } from './run-demos.js';
export { addGateway, withGatewayPage } from './gateway-demo.js';
export { addBackground, withBackground } from './background.js';
