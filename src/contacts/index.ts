import './images/fields.ts';
import './records/mutations.ts';
import './records/trash.ts';
import './records/upcoming.ts';
import './sharing/mutations.ts';
import './workspaces/mutations.ts';
import './records/subscriptions.ts';
