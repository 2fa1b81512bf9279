/** A Vitest reporter that tells only of files that could not be loaded. */
export default class Silent {
  onTestModuleEnd(module) {
    for (const { message } of module.errors()) console.error(message);
  }
}
