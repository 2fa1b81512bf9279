import { expect, onTestFinished, test } from 'vitest';
import { demoSettings, startDemo } from '../../src/demo/start.ts';
import { launchBrowser } from '../support/browser.ts';
import { scratchFolder } from '../support/folders.ts';
import { editorOf, openProfile, press, resultOf, run, write } from './page.ts';

test('the demo shows what a role sees at once, switches with a click, and keeps a role for each tab', {
  timeout: 300_000,
}, async () => {
  const demo = await startDemo(demoSettings({ AMBIT_DATA_DIR: await scratchFolder(), PORT: '0' }));
  const browser = await launchBrowser();
  onTestFinished(async () => {
    await browser.close();
    await demo.close();
  });
  const open = await openProfile(browser, demo.url);

  const leader = await open('/demo/center-leader');
  await resultOf(leader).getByText('completion').first().waitFor();
  const shown = (await resultOf(leader).innerText()).replace(/\s/g, ' ');
  expect(shown).toMatch(/Tomás Rivera.*Maple Street Preschool.*"completion": 100/);
  expect(shown).not.toMatch(/responses|errors/);
  expect(await leader.locator('#enter').isVisible()).toBe(false);

  const other = await open('/demo/coach?query=mutation+Planted{signOut}');
  expect(await editorOf(other).innerText()).not.toContain('Planted');
  await other.getByRole('link', { name: 'Teacher' }).click();
  await editorOf(other).getByText('children').first().waitFor();
  await resultOf(other).getByText('Tomás Rivera').waitFor();
  await run(leader, 'Lucía Herrera');

  await other.getByRole('link', { name: 'Admin', exact: true }).click();
  await editorOf(other).getByText('auditEntries').waitFor();
  await resultOf(other).getByText('Ada Okafor').first().waitFor();
  await press(other, 'Enter the admin area');
  await other.getByText('In the admin area until').waitFor();
  await write(other, '{ people(first: 1) { nodes { name } } }');
  await run(other, '(sample)');
});
