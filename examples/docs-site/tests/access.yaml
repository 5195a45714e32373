apiVersion: cug-operator.io/v1alpha1
kind: AccessTest
metadata:
  name: docs-site
  namespace: docs-site
spec:
  cases:
  - name: the guide is open
    url: https://docs.example.org/guide/
    expect: allow
  - name: a public form can be sent
    url: /feedback
    method: POST
    expect: allow
  - name: the internal part asks for a login
    url: /internal/
    expect: login
  - name: another spelling is no way round
    url: /Internal.html
    expect: login
  - name: staff read it
    subject: {user: alice}
    url: /internal/
    expect: allow
  - name: staff alone may not read the payroll
    subject: {user: alice}
    url: /internal/payroll/index.html
    expect: deny
    status: 403
  - name: finance may
    subject: {user: bob}
    url: /internal/payroll/
    expect: allow
