/** The demo's picture, which travels over XIA. */
export const picture = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 640 200" font-family="sans-serif" font-size="18" text-anchor="middle">
<rect width="640" height="200" rx="16" fill="#eef2f7"/>
<g fill="none" stroke-width="4">
<path d="M160 82H260" stroke="#2563eb"/><path d="M160 118H260" stroke="#c2410c"/><path d="M380 100H480" stroke="#475569"/>
</g>
<g fill="#fff" stroke="#94a3b8" stroke-width="2">
<rect x="40" y="60" width="120" height="80" rx="10"/><rect x="260" y="60" width="120" height="80" rx="10"/><rect x="480" y="60" width="120" height="80" rx="10"/>
</g>
<g fill="#0f172a"><text x="100" y="106">publisher</text><text x="320" y="106">gateway</text><text x="540" y="106">you</text></g>
<text x="210" y="70" fill="#2563eb">NDN</text><text x="210" y="143" fill="#c2410c">XIA</text><text x="430" y="88" fill="#475569">HTTP</text>
</svg>
`;

/** The demo's page, which travels over NDN. */
export function pageOf(name: string, address: string, picturePath: string): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>Through FIXP</title>
<style>
  body { max-width: 40rem; margin: 3rem auto; padding: 0 1rem; font: 1.1rem/1.5 sans-serif; color: #0f172a }
  code { font-size: 0.85rem; overflow-wrap: anywhere }
</style>
<h1>This page came over NDN</h1>
<p>The gateway fetched it across the exchange by its name, <code>${name}</code>.</p>
<img src="${picturePath}" width="100%" alt="A publisher reaches the gateway over NDN and XIA, and the gateway reaches you over HTTP">
<h2>The picture came over XIA</h2>
<p>The gateway checked it against the hash that ends its address:<br><code>${address}</code></p>
</html>
`;
}
