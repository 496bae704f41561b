import '@fontsource-variable/inter';
import '@fontsource-variable/jetbrains-mono';
import './styles/theme.css';
import './styles/shell.css';
import './styles/controls.css';
import './styles/figures.css';
import './styles/forms.css';
import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { SessionGate } from './session/session-gate.js';
import { takeTokenFromUrl } from './session/token.js';
import { Shell } from './shell/shell.js';
import { applyTheme, storedTheme } from './shell/theme.js';

takeTokenFromUrl();
addEventListener('hashchange', takeTokenFromUrl);
applyTheme(storedTheme());

createRoot(document.getElementById('root') ?? document.body).render(
  <StrictMode>
    <SessionGate>
      <Shell />
    </SessionGate>
  </StrictMode>,
);
