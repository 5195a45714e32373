---
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingWebhookConfiguration
metadata:
  name: mutating-webhook-configuration
webhooks:
- admissionReviewVersions:
  - v1
  clientConfig:
    service:
      name: webhook-service
      namespace: system
      path: /inject
  failurePolicy: Fail
  name: inject.cug-operator.io
  objectSelector:
    matchExpressions:
    - key: cug-operator.io/site
      operator: Exists
    - key: cug-operator.io/inject
      operator: NotIn
      values:
      - "false"
  reinvocationPolicy: IfNeeded
  rules:
  - apiGroups:
    - ""
    apiVersions:
    - v1
    operations:
    - CREATE
    resources:
    - pods
  sideEffects: None
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata:
  name: validating-webhook-configuration
webhooks:
- admissionReviewVersions:
  - v1
  clientConfig:
    service:
      name: webhook-service
      namespace: system
      path: /validate
  failurePolicy: Fail
  name: policies.cug-operator.io
  rules:
  - apiGroups:
    - cug-operator.io
    apiVersions:
    - v1alpha1
    operations:
    - CREATE
    - UPDATE
    - DELETE
    resources:
    - closedusergroups
    - authrequirements
    - accesscontrollists
    - principalgroups
    - contentfilters
    - revocations
  sideEffects: None
- admissionReviewVersions:
  - v1
  clientConfig:
    service:
      name: webhook-service
      namespace: system
      path: /inject
  failurePolicy: Fail
  matchConditions:
  - expression: object.metadata.?labels[?'cug-operator.io/site'] != oldObject.metadata.?labels[?'cug-operator.io/site']
    name: site-label-changed
  name: relabel.cug-operator.io
  objectSelector:
    matchExpressions:
    - key: cug-operator.io/site
      operator: Exists
  rules:
  - apiGroups:
    - ""
    apiVersions:
    - v1
    operations:
    - UPDATE
    resources:
    - pods
  sideEffects: None
- admissionReviewVersions:
  - v1
  clientConfig:
    service:
      name: webhook-service
      namespace: system
      path: /validate
  failurePolicy: Fail
  name: sites.cug-operator.io
  rules:
  - apiGroups:
    - cug-operator.io
    apiVersions:
    - v1alpha1
    operations:
    - CREATE
    - UPDATE
    resources:
    - contentsites
  sideEffects: None
