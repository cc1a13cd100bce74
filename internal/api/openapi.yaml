openapi: 3.0.3
info:
  title: Rolegate
  version: "1"
  description: >-
    Administration and messages. Callers see and do what the policy's admin rules allow in their position.
    Replies may gain members. A request with an unknown member or parameter is refused.
servers: [{url: /api/v1}]
security: [{session: []}]

paths:
  /openapi.json:
    get:
      operationId: describe
      summary: "This description"
      security: []
      responses:
        '200': {description: OpenAPI, content: {application/json: {schema: {type: object}}}}
        default: {$ref: '#/components/responses/Refusal'}
  /me:
    parameters: [{$ref: '#/components/parameters/role'}]
    get:
      operationId: getMe
      summary: "Who the caller is, and what they are offered"
      responses:
        '200': {description: The result, content: {application/json: {schema: {$ref: '#/components/schemas/Me'}}}}
        default: {$ref: '#/components/responses/Refusal'}
  /operations:
    parameters: [{$ref: '#/components/parameters/role'}]
    get:
      operationId: listOperations
      summary: "Every operation, in one page"
      responses:
        '200': {description: A page, content: {application/json: {schema: {$ref: '#/components/schemas/OperationPage'}}}}
        default: {$ref: '#/components/responses/Refusal'}
  /preview:
    parameters: [{$ref: '#/components/parameters/role'}]
    post:
      operationId: preview
      summary: "Make every check of a proposal, and change nothing"
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/Draft'}}}}
      responses:
        '200': {description: The result, content: {application/json: {schema: {$ref: '#/components/schemas/Preview'}}}}
        default: {$ref: '#/components/responses/Refusal'}
  /split:
    parameters: [{$ref: '#/components/parameters/role'}]
    post:
      operationId: split
      summary: "Sort operations by the admin rule under which each can be proposed, in one page"
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/Batch'}}}}
      responses:
        '200': {description: A page, content: {application/json: {schema: {$ref: '#/components/schemas/PartPage'}}}}
        default: {$ref: '#/components/responses/Refusal'}
  /proposals:
    parameters: [{$ref: '#/components/parameters/role'}]
    get:
      operationId: listProposals
      summary: "Proposals, newest first"
      parameters:
        - {name: among, in: query, schema: {type: string, enum: [waiting, mine, all]}, description: "Those that wait for the caller; that they proposed or were asked about; or, by default, all that they may see"}
        - {$ref: '#/components/parameters/after'}
      responses:
        '200': {description: A page, content: {application/json: {schema: {$ref: '#/components/schemas/SummaryPage'}}}}
        default: {$ref: '#/components/responses/Refusal'}
    post:
      operationId: propose
      summary: "Propose. One that needs no confirmation comes back applied."
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/Draft'}}}}
      responses:
        '201': {description: Created, headers: {Location: {required: true, schema: {type: string}}}, content: {application/json: {schema: {$ref: '#/components/schemas/Proposal'}}}}
        default: {$ref: '#/components/responses/Refusal'}
  /proposals/{id}:
    parameters: [{$ref: '#/components/parameters/id'}, {$ref: '#/components/parameters/role'}]
    get:
      operationId: getProposal
      summary: "A proposal with its versions, differences, impact and answers"
      responses:
        '200': {description: The result, content: {application/json: {schema: {$ref: '#/components/schemas/Proposal'}}}}
        default: {$ref: '#/components/responses/Refusal'}
  /proposals/{id}/picture:
    parameters: [{$ref: '#/components/parameters/id'}, {$ref: '#/components/parameters/role'}]
    get:
      operationId: drawProposal
      summary: "Its workflow, and where it stands in that"
      responses:
        '200': {description: The picture, content: {image/svg+xml: {schema: {type: string}}}}
        default: {$ref: '#/components/responses/Refusal'}
  /proposals/{id}/answers:
    parameters: [{$ref: '#/components/parameters/id'}, {$ref: '#/components/parameters/role'}]
    post:
      operationId: answer
      summary: "Answer. The card must have logged in within 5 minutes, and since the caller's last answer."
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/Reply'}}}}
      responses:
        '200': {description: The result, content: {application/json: {schema: {$ref: '#/components/schemas/Proposal'}}}}
        default: {$ref: '#/components/responses/Refusal'}
  /proposals/{id}/withdrawal:
    parameters: [{$ref: '#/components/parameters/id'}, {$ref: '#/components/parameters/role'}]
    post:
      operationId: withdraw
      summary: "Withdraw one's own proposal"
      responses:
        '200': {description: The result, content: {application/json: {schema: {$ref: '#/components/schemas/Proposal'}}}}
        default: {$ref: '#/components/responses/Refusal'}
  /organisation/{kind}:
    parameters: [{$ref: '#/components/parameters/kind'}, {$ref: '#/components/parameters/role'}]
    get:
      operationId: listElements
      summary: "The visible entries of one kind"
      parameters:
        - {$ref: '#/components/parameters/after'}
      responses:
        '200': {description: A page, content: {application/json: {schema: {$ref: '#/components/schemas/ElementPage'}}}}
        default: {$ref: '#/components/responses/Refusal'}
  /organisation/{kind}/{name}:
    parameters: [{$ref: '#/components/parameters/kind'}, {$ref: '#/components/parameters/name'}, {$ref: '#/components/parameters/role'}]
    get:
      operationId: getElement
      summary: "One entry"
      responses:
        '200': {description: The result, content: {application/json: {schema: {$ref: '#/components/schemas/Element'}}}}
        default: {$ref: '#/components/responses/Refusal'}
  /exclusions:
    parameters: [{$ref: '#/components/parameters/role'}]
    get:
      operationId: listExclusions
      summary: "The roles that nobody may hold together"
      parameters:
        - {$ref: '#/components/parameters/after'}
      responses:
        '200': {description: A page, content: {application/json: {schema: {$ref: '#/components/schemas/ExclusionPage'}}}}
        default: {$ref: '#/components/responses/Refusal'}
  /people:
    parameters: [{$ref: '#/components/parameters/role'}]
    get:
      operationId: listPeople
      summary: "The visible people"
      parameters:
        - {name: prefix, in: query, schema: {type: string}, description: "Of the id, or of a word of the name"}
        - {name: position, in: query, schema: {type: string}, description: "Instead, the holders of this Role@Unit on any day"}
        - {$ref: '#/components/parameters/after'}
      responses:
        '200': {description: A page, content: {application/json: {schema: {$ref: '#/components/schemas/PersonPage'}}}}
        default: {$ref: '#/components/responses/Refusal'}
  /people/{subject}:
    parameters: [{$ref: '#/components/parameters/subject'}, {$ref: '#/components/parameters/role'}]
    get:
      operationId: getPerson
      summary: "One person"
      responses:
        '200': {description: The result, content: {application/json: {schema: {$ref: '#/components/schemas/Person'}}}}
        default: {$ref: '#/components/responses/Refusal'}
  /people/{subject}/history:
    parameters: [{$ref: '#/components/parameters/subject'}, {$ref: '#/components/parameters/role'}]
    get:
      operationId: listChanges
      summary: "The changes to a person, newest first"
      parameters:
        - {$ref: '#/components/parameters/after'}
      responses:
        '200': {description: A page, content: {application/json: {schema: {$ref: '#/components/schemas/ChangePage'}}}}
        default: {$ref: '#/components/responses/Refusal'}
  /rules:
    parameters: [{$ref: '#/components/parameters/role'}]
    get:
      operationId: listRuleSpheres
      summary: "The spheres whose rules the caller may see"
      parameters:
        - {$ref: '#/components/parameters/after'}
      responses:
        '200': {description: A page, content: {application/json: {schema: {$ref: '#/components/schemas/NamePage'}}}}
        default: {$ref: '#/components/responses/Refusal'}
  /rules/{sphere}:
    parameters: [{$ref: '#/components/parameters/sphere'}, {$ref: '#/components/parameters/role'}]
    get:
      operationId: listRules
      summary: "A sphere's statements"
      parameters:
        - {$ref: '#/components/parameters/after'}
      responses:
        '200': {description: A page, content: {application/json: {schema: {$ref: '#/components/schemas/StatementPage'}}}}
        default: {$ref: '#/components/responses/Refusal'}
  /try:
    parameters: [{$ref: '#/components/parameters/role'}]
    post:
      operationId: try
      summary: "Explain the decision on a made-up request. It reads the real history, and adds nothing to it."
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/Question'}}}}
      responses:
        '200': {description: The result, content: {application/json: {schema: {$ref: '#/components/schemas/Trial'}}}}
        default: {$ref: '#/components/responses/Refusal'}
  /versions:
    parameters: [{$ref: '#/components/parameters/role'}]
    get:
      operationId: listVersions
      summary: "The policy's versions, newest first"
      parameters:
        - {$ref: '#/components/parameters/after'}
      responses:
        '200': {description: A page, content: {application/json: {schema: {$ref: '#/components/schemas/PolicyVersionPage'}}}}
        default: {$ref: '#/components/responses/Refusal'}
  /sessions:
    parameters: [{$ref: '#/components/parameters/role'}]
    get:
      operationId: listSessions
      summary: "Live sessions, by subject"
      parameters:
        - {name: subject, in: query, schema: {type: string}}
        - {$ref: '#/components/parameters/after'}
      responses:
        '200': {description: A page, content: {application/json: {schema: {$ref: '#/components/schemas/SessionPage'}}}}
        default: {$ref: '#/components/responses/Refusal'}
  /sessions/{session}:
    parameters: [{$ref: '#/components/parameters/session'}, {$ref: '#/components/parameters/role'}]
    delete:
      operationId: endSession
      summary: "End a session"
      responses:
        '204': {description: Done}
        default: {$ref: '#/components/responses/Refusal'}
  /audit:
    parameters: [{$ref: '#/components/parameters/role'}]
    get:
      operationId: searchAudit
      summary: "The audit records that meet every filter, newest first"
      parameters:
        - {name: since, in: query, schema: {type: string, format: date-time}}
        - {name: until, in: query, schema: {type: string, format: date-time}, description: "Exclusive"}
        - {name: kind, in: query, schema: {type: string, enum: [login, session-end, switch, decision, signature, change]}}
        - {name: outcome, in: query, schema: {type: string, enum: [allow, deny, error]}}
        - {name: subject, in: query, schema: {type: string}}
        - {name: position, in: query, schema: {type: string}}
        - {name: action, in: query, schema: {type: string}}
        - {name: object, in: query, schema: {type: string}, description: "Or anything below it"}
        - {name: session, in: query, schema: {type: string}}
        - {name: request_id, in: query, schema: {type: string}}
        - {name: sha256, in: query, schema: {type: string}, description: "Of a signature, a document or a signing certificate"}
        - {$ref: '#/components/parameters/after'}
      responses:
        '200': {description: A page, content: {application/json: {schema: {$ref: '#/components/schemas/AuditRecordPage'}}}}
        default: {$ref: '#/components/responses/Refusal'}
  /messages:
    parameters: [{$ref: '#/components/parameters/role'}]
    get:
      operationId: listMessages
      summary: "The caller's inbox, newest first"
      parameters:
        - {$ref: '#/components/parameters/after'}
      responses:
        '200': {description: A page, content: {application/json: {schema: {$ref: '#/components/schemas/MessagePage'}}}}
        default: {$ref: '#/components/responses/Refusal'}
    post:
      operationId: sendMessage
      summary: "Send a message, at most 30 an hour"
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/Letter'}}}}
      responses:
        '201': {description: Created, content: {application/json: {schema: {$ref: '#/components/schemas/Sent'}}}}
        default: {$ref: '#/components/responses/Refusal'}
  /messages/read:
    parameters: [{$ref: '#/components/parameters/role'}]
    post:
      operationId: markRead
      summary: "Mark messages as read"
      requestBody: {required: true, content: {application/json: {schema: {$ref: '#/components/schemas/Marks'}}}}
      responses:
        '204': {description: Done}
        default: {$ref: '#/components/responses/Refusal'}

components:
  securitySchemes:
    session: {type: apiKey, in: cookie, name: __Host-rolegate, description: The cookie of a card login on the gateway's own host}
  responses:
    Refusal: {description: A refusal, content: {application/problem+json: {schema: {$ref: '#/components/schemas/Problem'}}}}
  parameters:
    role: {name: Rolegate-Role, in: header, schema: {type: string}, description: "The position to act in, as Role@Unit; by default the session's"}
    after: {name: after, in: query, schema: {type: string}, description: The next of the page before}
    id: {name: id, in: path, required: true, schema: {type: integer, format: int64}, description: "The proposal's number"}
    kind: {name: kind, in: path, required: true, schema: {type: string, enum: [spheres, units, roles, types, locations, systems, levels, groups, hosts, apps, actions, objects, templates]}}
    name: {name: name, in: path, required: true, schema: {type: string}, description: "Write the slashes in an object as %2F"}
    subject: {name: subject, in: path, required: true, schema: {type: string}}
    sphere: {name: sphere, in: path, required: true, schema: {type: string}}
    session: {name: session, in: path, required: true, schema: {type: string}, description: "Its id"}
  schemas:
    Grade: {type: string, enum: [None, Weak, Strong, Maximum]}
    Cursor: {type: string, description: "There is more, even if this page is short or empty. Send it as the parameter after."}
    Problem:
      type: object
      description: "A refusal (RFC 9457)"
      required: [title, status, detail, reason, request_id]
      properties:
        title: {type: string}
        status: {type: integer}
        detail: {type: string, description: "For people. Its wording may change."}
        reason: {type: string, description: "For programs, such as denied, bad-input or fresh-card"}
        request_id: {type: string, description: "As in the gateway's log"}
        position: {type: string}
        allowed_as: {type: array, items: {type: string}}
        needs: {type: array, items: {$ref: '#/components/schemas/Need'}}
        names: {type: array, items: {type: string}}
    Need:
      type: object
      required: [need, detail]
      properties:
        need: {type: string}
        detail: {type: string}
    Someone:
      type: object
      required: [subject, name]
      properties:
        subject: {type: string}
        name: {type: string}
    Me:
      type: object
      required: [subject, name, positions, sights, proposals, fresh, unread]
      properties:
        subject: {type: string}
        name: {type: string}
        position: {type: string, description: "The one in which this request acts"}
        positions: {type: array, items: {type: string}}
        sights: {type: array, items: {type: string}, description: "What admin rules let the caller do without a proposal, such as see-people"}
        proposals: {type: boolean, description: "Whether the site takes proposals"}
        fresh: {type: boolean, description: "Whether an answer would be taken without another card login"}
        unread: {type: integer, description: "Counted up to 100"}
    Operation:
      type: object
      required: [name, topic, summary, arguments, offered]
      properties:
        name: {type: string}
        topic: {type: string}
        summary: {type: string}
        arguments: {type: array, items: {$ref: '#/components/schemas/Argument'}}
        offered: {type: boolean, description: "Whether the caller can propose it with some arguments"}
    Argument:
      type: object
      required: [name, kind]
      properties:
        name: {type: string}
        kind: {type: string, description: "What it names, such as unit; or text, lines, position or date"}
        help: {type: string}
        choices: {type: array, items: {type: string}}
        optional: {type: boolean}
        many: {type: boolean, description: "It may be repeated"}
        new: {type: boolean, description: "It names what the operation creates"}
    Draft:
      type: object
      required: [operations]
      properties:
        operations: {type: array, items: {type: string}, description: "Each on one line, such as assign subject=anna position=Programmer@Software"}
        why: {type: string, description: "At most 2,000 bytes"}
        rule: {type: string, description: "The id of an admin rule; by default the first that allows it"}
    Batch:
      type: object
      required: [operations]
      properties:
        operations: {type: array, items: {type: string}, description: "Each on one line, such as assign subject=anna position=Programmer@Software"}
    Part:
      type: object
      description: "Operations that can be proposed together, or why they cannot be proposed"
      required: [operations]
      properties:
        rule: {type: string}
        sphere: {type: string}
        refused: {type: string}
        operations: {type: array, items: {type: string}}
    AdminRule:
      type: object
      required: [id, sphere, text, workflow]
      properties:
        id: {type: string}
        sphere: {type: string}
        text: {type: string}
        workflow: {type: string}
    Difference:
      type: object
      description: "One fact that changes. The value of an attribute that the caller may not read is (hidden)."
      properties:
        section: {type: string, description: "Such as subjects or units"}
        name: {type: string}
        key: {type: string, description: "Such as roles or attr.NAME. Without one, after says that the entry is created or removed."}
        before: {type: string}
        after: {type: string}
    Grant:
      type: object
      description: "An action on an object, for some holders of a position"
      required: [action, object]
      properties:
        position: {type: string, description: "Absent for anonymous requests"}
        subjects: {type: array, items: {type: string}}
        others: {type: integer, description: "How many more subjects"}
        action: {type: string}
        object: {type: string, description: "And what is inside it"}
        except: {type: array, items: {type: string}}
        if: {type: array, items: {type: string}, description: "Conditions, any one of which will do"}
    Impact:
      type: object
      properties:
        gained: {type: array, items: {$ref: '#/components/schemas/Grant'}}
        lost: {type: array, items: {$ref: '#/components/schemas/Grant'}}
        conflicts: {type: array, items: {type: string}, description: "New ones"}
        outside: {type: array, items: {type: string}, description: "How a proposed rule reaches outside its sphere"}
        left_out: {type: array, items: {type: string}, description: "What was not searched, or is not listed"}
    Choice:
      type: object
      required: [name]
      properties:
        name: {type: string}
        needs: {type: string, enum: [operations, shares], description: "What a reply with this choice must carry"}
    Task:
      type: object
      description: "A question that waits for somebody"
      required: [subject, name, team, step, choices]
      properties:
        subject: {type: string}
        name: {type: string}
        team: {type: string}
        step: {type: string}
        choices: {type: array, items: {$ref: '#/components/schemas/Choice'}}
        deadline: {type: string, format: date-time}
        parts: {type: array, items: {type: integer}, description: "The operations that a revision replaces, counted from 0"}
        among: {type: array, items: {$ref: '#/components/schemas/Someone'}, description: "Who can be given parts in a split"}
    Preview:
      type: object
      required: [title, operations, rule, differences, impact]
      properties:
        title: {type: string}
        operations: {type: array, items: {type: string}}
        rule: {$ref: '#/components/schemas/AdminRule'}
        other_rules: {type: array, items: {$ref: '#/components/schemas/AdminRule'}, description: "Those that would allow it too"}
        asked: {type: array, items: {$ref: '#/components/schemas/Task'}, description: "Who is asked first. Without any, it is applied at once."}
        differences: {type: array, items: {$ref: '#/components/schemas/Difference'}}
        impact: {$ref: '#/components/schemas/Impact'}
    Summary:
      type: object
      description: "A proposal in a list"
      required: [id, title, state, sphere, created]
      properties:
        id: {type: integer, format: int64}
        title: {type: string}
        state: {type: string, enum: [open, applied, rejected, withdrawn, failed]}
        sphere: {type: string, description: "Whose admin rule it falls under"}
        proposer: {allOf: [{$ref: '#/components/schemas/Someone'}], description: "Absent in a request to be enrolled"}
        created: {type: string, format: date-time}
        deadline: {type: string, format: date-time}
    Applicant:
      type: object
      description: "The card that asks to be enrolled"
      required: [card, holder, issuer]
      properties:
        card: {type: string}
        holder: {type: string}
        issuer: {type: string}
        name: {type: string}
        email: {type: string}
    ProposalVersion:
      type: object
      required: [number, hash, time, operations]
      properties:
        number: {type: integer}
        hash: {type: string, description: "What a reply names"}
        by: {$ref: '#/components/schemas/Someone'}
        time: {type: string, format: date-time}
        operations: {type: array, items: {type: string}}
    Answer:
      type: object
      required: [subject, name, position, team, choice, version, time]
      properties:
        subject: {type: string}
        name: {type: string}
        position: {type: string}
        team: {type: string}
        choice: {type: string}
        comment: {type: string}
        version: {type: string, description: "Its hash"}
        time: {type: string, format: date-time}
        void: {type: boolean, description: "There is a newer version"}
    Proposal:
      type: object
      required: [id, title, state, sphere, created, rule, versions, differences, impact]
      properties:
        id: {type: integer, format: int64}
        title: {type: string}
        state: {type: string, enum: [open, applied, rejected, withdrawn, failed]}
        sphere: {type: string, description: "Whose admin rule it falls under"}
        proposer: {allOf: [{$ref: '#/components/schemas/Someone'}], description: "Absent in a request to be enrolled"}
        created: {type: string, format: date-time}
        deadline: {type: string, format: date-time}
        position: {type: string, description: "The proposer's"}
        applicant: {$ref: '#/components/schemas/Applicant'}
        why: {type: string}
        rule: {$ref: '#/components/schemas/AdminRule'}
        versions: {type: array, items: {$ref: '#/components/schemas/ProposalVersion'}, description: "The last is the current one"}
        differences: {type: array, items: {$ref: '#/components/schemas/Difference'}, description: "Of the current version"}
        impact: {$ref: '#/components/schemas/Impact'}
        stale: {type: boolean, description: "The policy has changed since, and the impact is being worked out again"}
        obstacle: {type: string, description: "Why it would fail if it passed now"}
        answers: {type: array, items: {$ref: '#/components/schemas/Answer'}}
        waiting: {type: array, items: {$ref: '#/components/schemas/Task'}}
        yours: {type: array, items: {$ref: '#/components/schemas/Task'}, description: "Those of waiting that are the caller's"}
        reason: {type: string, description: "Why it is closed"}
        closed: {type: string, format: date-time}
        policy_version: {type: integer, format: int64, description: "The one that it has made"}
    Reply:
      type: object
      required: [version, choice]
      properties:
        version: {type: string, description: "The hash of the version that the caller has read"}
        choice: {type: string}
        comment: {type: string, description: "At most 2,000 bytes"}
        team: {type: string, description: "Needed only by somebody with several tasks"}
        step: {type: string, description: "Likewise"}
        operations: {type: array, items: {type: string}, description: "A whole counter-proposal, or one for each of the task's parts"}
        shares: {type: object, additionalProperties: {type: array, items: {type: integer}}, description: "For each subject, their operations, counted from 0"}
    Element:
      type: object
      description: "An entry of the organisation"
      required: [name]
      properties:
        name: {type: string}
        under: {type: array, items: {type: string}, description: "Its parents"}
        above: {type: array, items: {type: string}, description: "Its children"}
        sphere: {type: string}
        keys: {type: object, additionalProperties: {type: string}, description: "Such as type and owner; an object's inherited ones too"}
        attr: {type: object, additionalProperties: {type: string}}
        seats: {type: array, items: {$ref: '#/components/schemas/Seat'}, description: "Only in a unit that is asked for by name"}
        memberships: {type: array, items: {$ref: '#/components/schemas/Membership'}, description: "Likewise: those into it and out of it"}
    Seat:
      type: object
      required: [role, holders]
      properties:
        role: {type: string}
        holders: {type: integer, description: "How many have it on some day"}
    Membership:
      type: object
      description: "Whoever has member also has position"
      required: [member, position]
      properties:
        member: {type: string}
        position: {type: string}
    Exclusion:
      type: object
      description: "Roles that nobody may hold together"
      required: [roles, scope]
      properties:
        roles: {type: array, items: {type: string}}
        scope: {type: string, enum: [unit, organisation]}
    Person:
      type: object
      required: [subject, active]
      properties:
        subject: {type: string}
        name: {type: string}
        email: {type: string}
        active: {type: boolean}
        cards: {type: array, items: {type: string}}
        groups: {type: array, items: {type: string}}
        assignments: {type: array, items: {$ref: '#/components/schemas/Assignment'}}
        attr: {type: object, additionalProperties: {type: string}}
    Assignment:
      type: object
      required: [position]
      properties:
        position: {type: string}
        from: {type: string, format: date}
        until: {type: string, format: date}
        implied: {type: array, items: {type: string}, description: "The positions that come with it by membership"}
    Change:
      type: object
      required: [version]
      properties:
        section: {type: string, description: "Such as subjects or units"}
        name: {type: string}
        key: {type: string, description: "Such as roles or attr.NAME. Without one, after says that the entry is created or removed."}
        before: {type: string}
        after: {type: string}
        version: {$ref: '#/components/schemas/PolicyVersion'}
    PolicyVersion:
      type: object
      required: [number, time, why]
      properties:
        number: {type: integer, format: int64}
        time: {type: string, format: date-time}
        proposal: {type: integer, format: int64}
        subject: {type: string}
        position: {type: string}
        why: {type: string}
    Statement:
      type: object
      required: [kind, id, sphere, file, line, text]
      properties:
        kind: {type: string, description: "Such as rule, trust-rule, admin-rule or definition"}
        id: {type: string, description: "Or FILE:LINE, if it has none"}
        sphere: {type: string}
        file: {type: string}
        line: {type: integer}
        text: {type: string}
    Question:
      type: object
      description: "A made-up request"
      required: [action, object]
      properties:
        subject: {type: string, description: "Leave out both this and position for an anonymous request"}
        position: {type: string, description: "Role@Unit"}
        app: {type: string}
        action: {type: string}
        object: {type: string}
        owner: {type: string}
        ignore_case: {type: boolean}
        client: {type: string, description: "A declared host; by default ip finds it"}
        ip: {type: string}
        time: {type: string, format: date-time, description: "By default, now"}
        front: {$ref: '#/components/schemas/Channel'}
        back: {$ref: '#/components/schemas/Channel'}
        card: {$ref: '#/components/schemas/Card'}
        fields: {type: object, additionalProperties: {oneOf: [{type: number}, {type: string}, {type: boolean}]}, description: "A range is text, such as 1..4"}
    Channel:
      type: object
      description: "A grade that is left out is None"
      properties:
        encryption: {$ref: '#/components/schemas/Grade'}
        key_exchange: {$ref: '#/components/schemas/Grade'}
        authentication: {$ref: '#/components/schemas/Grade'}
        version: {type: string}
        cipher: {type: string}
    Card:
      type: object
      properties:
        age: {type: string, description: "Such as 90s, 15m or 24h; by default, older than any"}
        hardware: {type: boolean}
        trust: {type: string}
    Trial:
      type: object
      required: [decision, reason]
      properties:
        decision: {type: string, enum: [allow, deny, error]}
        rules: {type: array, items: {type: string}}
        reason: {type: string}
        steps: {type: array, items: {$ref: '#/components/schemas/Step'}}
    Step:
      type: object
      description: "A line of an explanation"
      required: [text]
      properties:
        text: {type: string}
        rule: {type: string}
        file: {type: string}
        line: {type: integer}
        steps: {type: array, items: {$ref: '#/components/schemas/Step'}}
    Session:
      type: object
      required: [id, subject, name, address, created, seen, expires, may_end]
      properties:
        id: {type: string, description: "It opens nothing"}
        subject: {type: string}
        name: {type: string}
        position: {type: string}
        address: {type: string}
        created: {type: string, format: date-time}
        seen: {type: string, format: date-time}
        expires: {type: string, format: date-time}
        current: {type: boolean, description: "The one that asks"}
        may_end: {type: boolean}
    AuditRecord:
      type: object
      required: [seq, prev, time, kind]
      properties:
        seq: {type: integer, format: int64}
        prev: {type: string, description: "The hash of the record before"}
        time: {type: string, format: date-time}
        kind: {type: string}
        request_id: {type: string}
        subject: {type: string}
        position: {type: string}
        session: {type: string}
        card: {type: string}
        client: {type: string}
        host: {type: string}
        method: {type: string}
        path: {type: string}
        app: {type: string}
        action: {type: string}
        object: {type: string}
        outcome: {type: string}
        reason: {type: string}
        format: {type: string}
        certificate_sha256: {type: string}
        certificate_serial: {type: string}
        document_sha256: {type: string}
        signature_sha256: {type: string}
        signed_digest: {type: string}
        rules: {type: array, items: {type: string}}
        fields: {type: object, additionalProperties: {type: string}}
        details: {type: object, additionalProperties: {type: string}}
        count: {type: integer, format: int64}
    Letter:
      type: object
      required: [title]
      properties:
        to: {type: string, description: "A subject. Either this or position."}
        position: {type: string, description: "Role@Unit"}
        mailbox: {type: boolean, description: "It waits for whoever holds the position when they look"}
        title: {type: string, description: "At most 200 characters"}
        body: {type: string, description: "Plain text of at most 10,000 characters"}
        link: {type: string, description: "A path on the gateway's host"}
    Message:
      type: object
      required: [id, sent, read, title]
      properties:
        id: {type: integer, format: int64}
        sent: {type: string, format: date-time}
        read: {type: boolean}
        from: {allOf: [{$ref: '#/components/schemas/Someone'}], description: "Absent in the gateway's own"}
        to: {type: string, description: "A subject. Either this or position."}
        position: {type: string, description: "Role@Unit"}
        mailbox: {type: boolean, description: "It waits for whoever holds the position when they look"}
        title: {type: string, description: "At most 200 characters"}
        body: {type: string, description: "Plain text of at most 10,000 characters"}
        link: {type: string, description: "A path on the gateway's host"}
    Sent:
      type: object
      required: [id]
      properties:
        id: {type: integer, format: int64}
    Marks:
      type: object
      required: [ids]
      properties:
        ids: {type: array, items: {type: integer, format: int64}, description: "At most 200. Those that are not in the caller's inbox are passed over."}
    OperationPage:
      type: object
      required: [items]
      properties: {items: {type: array, items: {$ref: '#/components/schemas/Operation'}}, next: {$ref: '#/components/schemas/Cursor'}}
    PartPage:
      type: object
      required: [items]
      properties: {items: {type: array, items: {$ref: '#/components/schemas/Part'}}, next: {$ref: '#/components/schemas/Cursor'}}
    SummaryPage:
      type: object
      required: [items]
      properties: {items: {type: array, items: {$ref: '#/components/schemas/Summary'}}, next: {$ref: '#/components/schemas/Cursor'}}
    ElementPage:
      type: object
      required: [items]
      properties: {items: {type: array, items: {$ref: '#/components/schemas/Element'}}, next: {$ref: '#/components/schemas/Cursor'}}
    ExclusionPage:
      type: object
      required: [items]
      properties: {items: {type: array, items: {$ref: '#/components/schemas/Exclusion'}}, next: {$ref: '#/components/schemas/Cursor'}}
    PersonPage:
      type: object
      required: [items]
      properties: {items: {type: array, items: {$ref: '#/components/schemas/Person'}}, next: {$ref: '#/components/schemas/Cursor'}}
    ChangePage:
      type: object
      required: [items]
      properties: {items: {type: array, items: {$ref: '#/components/schemas/Change'}}, next: {$ref: '#/components/schemas/Cursor'}}
    NamePage:
      type: object
      required: [items]
      properties: {items: {type: array, items: {type: string}}, next: {$ref: '#/components/schemas/Cursor'}}
    StatementPage:
      type: object
      required: [items]
      properties: {items: {type: array, items: {$ref: '#/components/schemas/Statement'}}, next: {$ref: '#/components/schemas/Cursor'}}
    PolicyVersionPage:
      type: object
      required: [items]
      properties: {items: {type: array, items: {$ref: '#/components/schemas/PolicyVersion'}}, next: {$ref: '#/components/schemas/Cursor'}}
    SessionPage:
      type: object
      required: [items]
      properties: {items: {type: array, items: {$ref: '#/components/schemas/Session'}}, next: {$ref: '#/components/schemas/Cursor'}}
    AuditRecordPage:
      type: object
      required: [items]
      properties: {items: {type: array, items: {$ref: '#/components/schemas/AuditRecord'}}, next: {$ref: '#/components/schemas/Cursor'}}
    MessagePage:
      type: object
      required: [items]
      properties: {items: {type: array, items: {$ref: '#/components/schemas/Message'}}, next: {$ref: '#/components/schemas/Cursor'}}
