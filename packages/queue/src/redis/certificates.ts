import type { PeerCertificate } from 'node:tls';

/** What is wrong with a certificate, and the usual cure. */
export function adviceOn(error: Error & { code?: string; cert?: PeerCertificate }): string {
  const reason = error.message.replace(/[\s:.]+$/, '');
  if (error.code === 'ERR_TLS_CERT_ALTNAME_INVALID') {
    const names = error.cert?.subjectaltname ?? `CN=${error.cert?.subject?.CN}`;
    const name = /(?:DNS:|CN=)([^,]+)/.exec(names)?.[1].replace('*', 'NAME') ?? 'NAME';
    return `${reason}. It is for ${names}. To check it against a name, add ?servername=${name} to the URL, or set tls.servername.`;
  }
  const untrusted = /SELF_SIGNED|UNABLE_TO/.test(error.code ?? '');
  return `${reason}.${untrusted ? ' To trust a private authority, name its file in NODE_EXTRA_CA_CERTS.' : ''}`;
}
