units: {Research: {}, Purchasing: {}}
roles: {Engineer: {}, Intern: {}, Buyer: {}, Director: {}}
subjects:
  anna: {name: Anna Example, roles: [Engineer@Research, Buyer@Purchasing], cards: ["upn:anna@example.org"]}
  ben: {name: Ben Example, roles: [Intern@Research], cards: ["upn:ben@example.org"]}
apps: {Wiki: {}, Orders: {}, API: {}, Vault: {}}
objects:
  wiki: {unit: Research}
  orders: {unit: Purchasing}
  api: {unit: Research}
  vault: {unit: Research}
  www: {unit: Research}
