import { expect, test } from 'vitest';
import { demoSettings, startDemo } from '../../src/demo/start.ts';
import { launchBrowser } from '../support/browser.ts';
import { scratchFolder } from '../support/folders.ts';

test("each link opens GraphiQL with its own role's query, and asks no other host for anything", async () => {
  const demo = await startDemo(demoSettings({ AMBIT_DATA_DIR: await scratchFolder(), PORT: '0' }));
  const browser = await launchBrowser();
  try {
    const context = await browser.newContext();
    const foreign: string[] = [];
    await context.route(
      ({ origin }) => origin !== demo.url,
      (route) => {
        foreign.push(route.request().url());
        return route.abort();
      },
    );
    const page = await context.newPage();
    for (const [slug, name, field] of [
      ['center-leader', 'Lucía Herrera', 'enrollments'],
      ['teacher', 'Tomás Rivera', 'assessments'],
    ]) {
      await page.goto(`${demo.url}/demo/${slug}`);
      await page.locator('.graphiql-query-editor').getByText('viewer').waitFor();
      await page.locator('.graphiql-execute-button').click();
      const result = page.locator('.result-window');
      await result.getByText(name!).first().waitFor();
      expect(await result.innerText()).toContain(field);
    }
    await page.goto(`${demo.url}/graphql`);
    await page.locator('.graphiql-query-editor').waitFor();
    expect(foreign).toEqual([]);
  } finally {
    await browser.close();
    await demo.close();
  }
});
