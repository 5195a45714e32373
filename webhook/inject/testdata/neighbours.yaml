# The stand-ins of neighbours_test.go. Their name sorts after ours, so they run after the
# first injection, and the API server then calls ours again.
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingWebhookConfiguration
metadata: {name: z-neighbour}
webhooks:
- name: mutate.neighbour.test
  clientConfig: {service: {name: neighbour, namespace: default, path: /neighbour/mutate}}
  rules: [{apiGroups: [""], apiVersions: [v1], resources: [pods], operations: [CREATE]}]
  objectSelector: {matchExpressions: [{key: neighbour, operator: Exists}]}
  sideEffects: None
  admissionReviewVersions: [v1]
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata: {name: z-neighbour}
webhooks:
- name: validate.neighbour.test
  clientConfig: {service: {name: neighbour, namespace: default, path: /neighbour/validate}}
  rules: [{apiGroups: [""], apiVersions: [v1], resources: [pods], operations: [CREATE]}]
  objectSelector: {matchExpressions: [{key: neighbour, operator: Exists}]}
  sideEffects: None
  admissionReviewVersions: [v1]
