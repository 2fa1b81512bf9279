import { join } from 'node:path';
import { MailSender } from '../mail/sender.ts';
import { folderTransport, smtpTransport } from '../mail/transport.ts';
import type { Runtime } from './runtime.ts';
import type { Settings } from './settings.ts';

/** Where mail goes when no SMTP server is set. */
export const mailFolder = (settings: Settings): string => join(settings.AMBIT_DATA_DIR, 'mail');

export function startSendingMail({ settings, pool, services }: Runtime): MailSender {
  const host = settings.AMBIT_PUBLIC_URL ? new URL(settings.AMBIT_PUBLIC_URL).hostname : 'localhost';
  const from = settings.AMBIT_MAIL_FROM ?? `Ambit <no-reply@${host}>`;
  const transport = settings.AMBIT_SMTP_URL
    ? smtpTransport(settings.AMBIT_SMTP_URL, from)
    : folderTransport(mailFolder(settings), from);
  const sender = new MailSender(pool, transport, services.log);
  sender.start();
  return sender;
}
