import { LogOut, Monitor, Moon, Sun } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { useSession } from '../session/session.js';
import { signOut } from '../session/token.js';
import { SegmentedControl } from '../ui/inputs.js';
import { applyTheme, storedTheme, type Theme, themes } from './theme.js';

const themeIcons = { system: Monitor, light: Sun, dark: Moon };
const themeOptions = themes.map((name) => ({
  name,
  title: `Use the ${name} theme`,
  Icon: themeIcons[name],
}));

export function Account(): ReactNode {
  const { caller } = useSession();
  const [theme, setTheme] = useState(storedTheme);
  const choose = (name: Theme): void => {
    applyTheme(name);
    setTheme(name);
  };
  const roles = {
    ROLE_UNSPECIFIED: '',
    ROLE_OPERATOR: 'Operator',
    ROLE_READ_ONLY: 'Read-only',
    ROLE_TEAM: `Team for ${caller.architecture}`,
    ROLE_MEMBER: `Member ${caller.member}`,
  };
  return (
    <div className="account">
      <SegmentedControl label="Theme" value={theme} options={themeOptions} onChange={choose} />
      <div className="who">
        <div>
          <strong>{caller.name}</strong>
          <span>{roles[caller.role]}</span>
        </div>
        <button className="quiet" aria-label="Sign out" title="Sign out" onClick={() => signOut()}>
          <LogOut size={16} aria-hidden />
        </button>
      </div>
    </div>
  );
}
