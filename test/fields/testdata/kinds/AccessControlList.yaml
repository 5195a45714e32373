spec:
  path: /content/en
  entries: [{effect: deny, group: editors, privileges: ["rep:write"]}]
fields:
  path: {value: /content/en/news}
  order: {value: -1}
  entries[].user:
    with: {entries: [{effect: deny, user: bob, privileges: ["jcr:read"]}]}
  entries[].privileges: {value: ["jcr:read"]}
  entries[].actions:
    with: {entries: [{effect: allow, group: staff, privileges: ["jcr:retentionManagement"]}]}
  entries[].restrictions.glob: {value: /news}
  entries[].restrictions.globs: {value: [/news]}
  policyNode:
    exempt:
      conversion: Only the default is admitted.
      diff: Only the default is admitted.
      export: Only the default is admitted.
  policyNode.name: {value: "rep:policy"}
  policyNode.primaryType: {value: "rep:ACL"}
