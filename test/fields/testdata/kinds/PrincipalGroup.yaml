spec: {group: members, users: [bob]}
fields:
  memberOf: {value: [editors]}
