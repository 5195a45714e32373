spec: {urls: [/docs/list], shows: [/content/sample]}
fields:
  urls: {value: [/docs/other]}
  shows: {value: [/content/other]}
  json: {with: {shows: null, json: {url: location}}}
  json.base: {value: /docs/}
  html: {with: {shows: null, html: {items: [li]}}}
  mirror: {with: {shows: null, mirror: {prefix: /}}}
  mirror.prefix: {value: /docs}
  mirror.separator: {value: _}
  xml: {replaces: shows}
  text: {replaces: shows}
  searchIndex: {replaces: shows}
