import { sharedCache } from 'absolute-singleton/tabs';
import { readFeed } from './feed.js';

const SHOWN = 6;

const role = document.querySelector('#role');
const dark = document.querySelector('#dark');
const messages = document.querySelector('#messages');

function showRole(event) {
  if (event.type === 'fault') return console.error(event.error);
  const isOwner = event.type === 'owner';
  role.textContent = isOwner ? 'This tab owns the WebSocket' : 'Another tab owns the WebSocket';
  role.classList.toggle('owner', isOwner);
  document.title = isOwner ? '● Owner' : 'Reader';
}

function showMessage({ number, price, sentAt }) {
  const row = messages.insertRow(0);
  row.insertCell().textContent = number;
  row.insertCell().textContent = new Date(sentAt).toLocaleTimeString();
  row.insertCell().textContent = price.toFixed(2);
  messages.rows[SHOWN]?.remove();
}

const settings = sharedCache('example/settings');
settings.subscribe(() => {
  dark.checked = settings.get('dark') ?? false;
});
dark.onchange = () => settings.set('dark', dark.checked);

for await (const message of readFeed(showRole)) showMessage(message);
