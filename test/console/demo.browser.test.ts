import { expect, onTestFinished, test } from 'vitest';
import { demoSettings, startDemo } from '../../src/demo/start.ts';
import { launchBrowser } from '../support/browser.ts';
import { scratchFolder } from '../support/folders.ts';
import { editorOf, openProfile, press, resultOf, run, write } from './page.ts';

test('the demo switches roles with a click, and each tab keeps its own', async () => {
  const demo = await startDemo(demoSettings({ AMBIT_DATA_DIR: await scratchFolder(), PORT: '0' }));
  const browser = await launchBrowser();
  onTestFinished(async () => {
    await browser.close();
    await demo.close();
  });
  const open = await openProfile(browser, demo.url);

  const leader = await open('/demo/center-leader');
  await run(leader, 'Lucía Herrera');
  expect(await resultOf(leader).innerText()).toContain('enrollments');
  expect(await leader.locator('#enter').isVisible()).toBe(false);

  const other = await open();
  await other.getByRole('link', { name: 'Teacher' }).click();
  await editorOf(other).getByText('children').first().waitFor();
  await run(other, 'Tomás Rivera');
  await run(leader, 'Lucía Herrera');

  await other.getByRole('link', { name: 'Admin', exact: true }).click();
  await editorOf(other).getByText('auditEntries').waitFor();
  await press(other, 'Enter the admin area');
  await other.getByText('In the admin area until').waitFor();
  await write(other, '{ people(first: 1) { nodes { name } } }');
  await run(other, '(sample)');
});
