# Tests for Netcentric's access-control-validator. `cug test` runs them without an instance.
- variables:
  - SITE: /content/shop

- tests:
  - FOR country IN [de, fr]:
    - shop-${country}-editors:
      - pages:
        - path: ${SITE}/${country}
          actions: read, modify, create, delete
          permission: allow
        - path: ${SITE}/${country}
          actions: publish, writeACL
          permission: deny
        - path: ${SITE}/master
          actions: modify
          permission: deny
        - path: /content/dam/other-brand
          actions: read
          permission: deny
    - shop-${country}-publishers:
      - pages:
        - path: ${SITE}/${country}
          actions: publish
          permission: allow
    - shop-${country}-approvers:
      - pages:
        - path: ${SITE}/${country}
          actions: read
          permission: allow
        - path: ${SITE}/${country}
          actions: modify, publish
          permission: deny
      - useradmin:
        - action: assignUserToGroup
          group: shop-${country}-editors
          permission: allow
        - action: assignUserToGroup
          group: shop-base
          permission: deny
