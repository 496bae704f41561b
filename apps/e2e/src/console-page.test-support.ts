/** A browser tab on an exchange's console. `faults` gathers script errors and dialogs. */
export async function openTab(browser, connection) {
  const page = await browser.newPage();
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('dialog', (dialog) => faults.push(`A script ran: ${dialog.message()}`));
  page.on('console', (message) => {
    if (message.type() === 'error' && !message.text().startsWith('Failed to load resource')) {
      faults.push(message.text());
    }
  });
  return {
    page,
    faults,
    open: (path, token = connection.token) =>
      page.goto(`${connection.console}${path}#token=${token}`),
    goTo: (name) =>
      page
        .getByRole('navigation', { name: 'Pages', exact: true })
        .getByRole('link', { name })
        .click(),
    press: (name) => page.getByRole('button', { name, exact: true }).click(),
    rows: (name) => page.getByRole('table', { name, exact: true }).locator('tbody tr'),
    sees: (text) => page.getByText(text).first().waitFor({ state: 'attached' }),
  };
}

export async function cellsOf(row) {
  await row.waitFor();
  return row.locator('td').allTextContents();
}
