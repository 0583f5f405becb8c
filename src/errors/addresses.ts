// A signed URL carries its secret in its query, and any URL may carry a password.

const ADDRESS = /\b[a-z][a-z\d+.-]*:\/\/[^\s"'`]+/gi;

export function isAddress(text: string): boolean {
  return /^[a-z][a-z\d+.-]+:\/\//i.test(text);
}

/** An address without its user, password, query and fragment. Any other text is left as it is. */
export function withoutSecrets(address: string): string {
  if (!isAddress(address)) return address;
  const url = URL.canParse(address) ? new URL(address) : null;
  if (url) return `${url.protocol}//${url.host}${url.pathname}`;
  // A password that was not escaped may hold any character, so with both marks there is no telling what is safe.
  const [scheme, rest] = address.split(/:\/\/(.*)/s);
  const isDoubtful = /[?#].*@/s.test(rest);
  return `${scheme}://${isDoubtful ? "…" : rest.replace(/^.*@/s, "").replace(/[?#].*/s, "")}`;
}

/** The same for each address in a message. */
export function withoutSecretsIn(message: string): string {
  return message.replace(ADDRESS, (address) => (/[?@]/.test(address) ? withoutSecrets(address) : address));
}
