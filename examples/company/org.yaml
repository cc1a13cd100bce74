# A company that changes its policy by proposal. Serve it with managed: proposals.
spheres:
  Board: {}
  Network: {under: Board}
  Crypto: {under: Board}
  VPN: {under: [Network, Crypto]}

units:
  Board: {}
  People: {under: Board}
  Network: {under: Board, sphere: Network, attr: {budget: 50000}}
  Routing: {under: Network}
  Crypto: {under: Board, sphere: Crypto}
  VPN: {under: [Network, Crypto], sphere: VPN}

roles:
  Director: {}
  Manager: {under: Director}
  Developer: {under: Manager}
  Programmer: {under: Developer}
  Tester: {under: Developer}
  Clerk: {under: Director}
  Staff: {}

memberships:
  Manager@Network: [Manager@Routing]
  All@Network: [Staff@Board]
  All@Crypto: [Staff@Board]
  All@VPN: [Staff@Board]

exclusive:
  - {roles: [Programmer, Tester], scope: unit}

attributes:
  budget: {type: number}
  salary: {type: number, read: [Clerk@People, Director@Board], write: Clerk@People}

subjects:
  dora: {name: Dora Example, email: dora@example.org, cards: "upn:dora@example.org", roles: Director@Board}
  cleo: {name: Cleo Example, email: cleo@example.org, cards: "upn:cleo@example.org", roles: Clerk@People}
  mara: {name: Mara Example, email: mara@example.org, cards: "upn:mara@example.org", roles: Manager@Network}
  milo: {name: Milo Example, email: milo@example.org, cards: "upn:milo@example.org", roles: Manager@Crypto}
  paula: {name: Paula Example, email: paula@example.org, cards: "upn:paula@example.org", roles: Staff@Network, attr: {salary: 48000}}
  dirk: {name: Dirk Example, email: dirk@example.org, cards: "upn:dirk@example.org", roles: Developer@VPN}
  vera: {name: Vera Example, email: vera@example.org, cards: "upn:vera@example.org", roles: Developer@VPN}
  vito: {name: Vito Example, email: vito@example.org, cards: "upn:vito@example.org", roles: Developer@VPN}
  tess: {name: Tess Example, email: tess@example.org, cards: "upn:tess@example.org", roles: Tester@VPN}

apps:
  Wiki: {}

objects:
  wiki: {unit: Board}
  wiki/network: {unit: Network}
  wiki/crypto: {unit: Crypto}
  wiki/vpn: {unit: VPN}
