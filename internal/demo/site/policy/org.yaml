# An invented company. Changes take effect while the demo runs.
units:
  Company: {}
  Research: {under: Company}
  Purchasing: {under: Company}
roles:
  Engineer: {}
  Intern: {under: Engineer}
  Buyer: {}
subjects:
  anna: {name: Anna Example, email: anna@example.org, roles: [Engineer@Research, Buyer@Purchasing], cards: ["upn:anna@example.org"]}
  ben: {name: Ben Example, email: ben@example.org, roles: [Intern@Research], cards: ["upn:ben@example.org"]}
  carla: {name: Carla Example, email: carla@example.org, roles: [Buyer@Purchasing], cards: ["upn:carla@example.org"]}
apps:
  Wiki: {}
  Handbook: {}
  Orders: {}
  API: {}
  Shop: {}
objects:
  wiki: {unit: Research}
  handbook: {unit: Company}
  orders: {unit: Purchasing}
  api: {unit: Research}
