// This package is published as one bundle, so it carries a copy of acme-metrics that no package manager can remove.
import { counter } from 'acme-metrics';

export { Counter } from 'acme-metrics';

/** Fetches a URL's text, and counts the request. */
export async function fetchText(url) {
  counter('requests').add();
  const response = await fetch(url);
  return response.text();
}
