apiVersion: cug-operator.io/v1alpha1
kind: AccessTest
metadata: {name: tasks, namespace: aem-project}
spec:
  cases:
  - name: German editors hold nothing at all in France
    subject: {groups: [shop-de-editors]}
    path: /content/shop/fr
    privileges: [jcr:all]
    expect: none
  - name: they move pages within Germany
    subject: {groups: [shop-de-editors]}
    task: move
    path: /content/shop/de/news/sale
    destination: /content/shop/de/archive/sale
    expect: allow
  - name: they roll the master out to Germany
    subject: {groups: [shop-de-editors]}
    task: rollOut
    path: /content/shop/master
    destination: /content/shop/de
    expect: allow
  - name: but not to all countries
    subject: {groups: [shop-de-editors]}
    task: rollOut
    path: /content/shop/master
    expect: deny
