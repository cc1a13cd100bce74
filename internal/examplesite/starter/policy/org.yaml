units:
  Office: {}
roles:
  Staff: {}
subjects:
  # An example. gateway card list prints the names of a real card.
  anna: {name: Anna Example, roles: [Staff@Office], cards: ["upn:anna@example.org"]}
apps:
  Wiki: {}
objects:
  wiki: {unit: Office}
