// Phones show a page's notifications only through a service worker. It handles no requests.

self.addEventListener("notificationclick", (event) => {
  event.notification.close();
  const pages = clients.matchAll({ type: "window", includeUncontrolled: true });
  event.waitUntil(pages.then(([page]) => page?.focus()));
});
