# A small firm with a wiki, shared files and orders that need a fresh card.
timezone: Europe/Berlin

units:
  Office: {}
  Sales: {under: Office, attr: {order_limit: 5000}}
  Accounts: {under: Office}

roles:
  Manager: {}
  Staff: {under: Manager}
  Intern: {under: Staff}

groups:
  Editors: {}

actions:
  edit: [read, write]

hosts:
  Building: {addresses: 10.1.0.0/16}
  Lobby: {under: Building, addresses: 10.1.99.0/24}

apps:
  Wiki: {}
  Files: {}
  Orders: {}

subjects:
  anna:
    name: Anna Adler
    cards: upn:anna@example.org
    roles: Staff@Sales
    groups: Editors
  ben:
    name: Ben Okafor
    cards: upn:ben@example.org
    roles: [Staff@Accounts, Manager@Sales]
  ines:
    name: Inês Costa
    cards: upn:ines@example.org
    roles: {role: Intern@Sales, from: 2026-03-01, until: 2026-08-31}
  otto:
    roles: Staff@Sales
    active: false

objects:
  wiki: {unit: Office}
  files/sales: {unit: Sales}
  files/accounts: {unit: Accounts}
  files/accounts/payroll: {attr: {confidential: true}}
  orders: {unit: Sales}
