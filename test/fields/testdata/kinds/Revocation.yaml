spec: {user: alice}
fields:
  before: {value: "2027-01-05T10:00:00Z"}
