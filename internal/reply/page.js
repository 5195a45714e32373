const withFragment = (resource) => resource.includes("#") ? resource : resource + location.hash;
for (const field of document.getElementsByName("resource")) field.value = withFragment(field.value);
for (const link of document.querySelectorAll("a.button")) {
  const url = new URL(link.href), resource = url.searchParams.get("resource");
  if (resource === null || !location.hash) continue;
  url.searchParams.set("resource", withFragment(resource));
  link.href = url;
}
if (document.body.classList.contains("forward")) location.replace(document.querySelector("a.button").href);
if (document.body.dataset.fetch) fetch(document.body.dataset.fetch).then((reply) => reply.text());
