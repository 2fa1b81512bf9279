import './downloads/types.ts';
import './policies/mutations.ts';
import './sign-in/admin-area.ts';
import './roles/mutations.ts';
import './sign-in/mutations.ts';
import './users/mutations.ts';
import './users/viewer-types.ts';
