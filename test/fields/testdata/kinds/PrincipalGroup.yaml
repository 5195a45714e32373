spec: {group: members, users: [bob]}
fields:
  memberOf: {value: [editors]}
  validFrom: {value: "2100-01-01T00:00:00Z"}
  validUntil: {value: "2100-01-01T00:00:00Z"}
