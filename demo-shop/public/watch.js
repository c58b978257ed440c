// Reloads the page when an unpaid order on it is no longer unpaid.
const shown = [...document.querySelectorAll('[data-open]')].map((tag) => tag.dataset.open).filter(Boolean);

async function look() {
  const open = await fetch('/orders/state').then(
    (response) => (response.ok ? response.json() : shown),
    () => shown,
  );
  if (shown.every((id) => open.includes(id))) setTimeout(look, 1500);
  else location.reload();
}

if (shown.length > 0) setTimeout(look, 1500);
