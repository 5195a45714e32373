# Editors, publishers and approvers for each country, built on AEM's own groups.
- DEF countries=[de, fr]

- group_config:
  # The built-in groups give the use of AEM, and also rights to all content.
  # This fragment takes those away, so that each role gets only its own country.
  - shop-base:
    - name: Shop base
      path: shop/fragments
      isMemberOf: contributor, content-authors, dam-users, workflow-users

  - FOR country IN ${countries}:
    - shop-${country}-editors:
      - name: Shop ${upperCase(country)} editors
        path: shop/${country}
        isMemberOf: shop-base
    - shop-${country}-publishers:
      - name: Shop ${upperCase(country)} publishers
        path: shop/${country}
        isMemberOf: shop-${country}-editors
    - shop-${country}-approvers:
      - name: Shop ${upperCase(country)} approvers
        path: shop/${country}
        isMemberOf: shop-base

- ace_config:
  - shop-base:
    - FOR top IN [/content, /content/dam]:
      - path: ${top}
        permission: deny
        privileges: jcr:all
    # The folders on the way down stay visible, without their other children.
    - FOR folder IN [/content, /content/shop, /content/dam, /content/dam/shop]:
      - path: ${folder}
        permission: allow
        privileges: jcr:read
        repGlob: ""
    - path: /content/shop/master
      permission: allow
      actions: read
    - path: /conf/shop
      permission: allow
      actions: read

  - FOR country IN ${countries}:
    - FOR root IN [/content/shop, /content/dam/shop]:
      - shop-${country}-editors:
        - path: ${root}/${country}
          permission: allow
          actions: read, modify, create, delete
      - shop-${country}-publishers:
        - path: ${root}/${country}
          permission: allow
          actions: replicate
      - shop-${country}-approvers:
        - path: ${root}/${country}
          permission: allow
          actions: read
    - shop-${country}-publishers:
      - path: /conf/shop/settings/wcm/templates
        permission: allow
        actions: replicate
    # Approvers decide who joins their country's groups.
    - shop-${country}-approvers:
      - path: /home/groups/shop/${country}
        permission: allow
        privileges: jcr:read, rep:userManagement
