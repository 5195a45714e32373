spec: {path: /content/sample, groups: [staff]}
fields:
  path: {value: /content/other}
  policyNode:
    exempt:
      conversion: Only the default is admitted.
      diff: Only the default is admitted.
      export: Only the default is admitted.
  policyNode.name: {value: "rep:cugPolicy"}
  policyNode.primaryType: {value: "rep:CugPolicy"}
  mixinTypes:
    value: ["rep:CugMixin", "mix:title"]
    exempt:
      conversion: It is only checked for rep:CugMixin, and decides nothing.
      diff: It decides nothing.
      export: The node's other mixins are content, which an export leaves alone.
