// Loaded before Ambit, to measure what authorization costs: every row is visible, and a viewer is loaded only once.
import { always } from '../../../dist/access/condition.js';
import { Viewer } from '../../../dist/access/viewer.js';
import { Authenticator } from '../../../dist/accounts/sign-in/authenticator.js';

const everything = [{ rule: { condition: always, scope: 'all' }, position: 0 }];
Viewer.prototype.permits = () => everything;
Viewer.prototype.holds = () => true;

const viewers = new WeakMap();
const { loadViewer } = Authenticator.prototype;
Authenticator.prototype.loadViewer = function (credential) {
  if (!viewers.has(credential)) viewers.set(credential, loadViewer.call(this, credential));
  return viewers.get(credential);
};
