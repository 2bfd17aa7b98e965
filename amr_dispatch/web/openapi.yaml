openapi: 3.1.0
info:
  title: amr_dispatch
  version: "1"
  description: >-
    Submits and follows requests, and does what an operator can do in the console. Repeating a
    call does no harm. Times in answers are on the hospital's clock, with its offset. Later
    releases may add fields to answers. The manual lists the role that each route needs. A user
    with places of their own is shown nothing of other places' requests. With the shared token, a
    POST may carry the header `Operator`, a percent-encoded name for the journal.
servers:
  - url: /api/v1
security: [{token: []}, {}]

paths:
  /requests:
    post:
      operationId: submit
      summary: Submit a request
      description: >-
        A request is known by its id and its day. The same order again is answered 200 and adds
        nothing; another order under that id and day is refused with 409.
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Order"}}}}
      responses:
        "201": {$ref: "#/components/responses/Done"}
        "200": {$ref: "#/components/responses/Done"}
        default: &refused {$ref: "#/components/responses/Refused"}
    get:
      operationId: listRequests
      summary: List the open requests and those closed within about a day, the most urgent first
      parameters:
        - {name: state, in: query, schema: {type: array, items: {$ref: "#/components/schemas/RequestState"}}}
      responses:
        "200":
          description: The requests
          content:
            application/json:
              schema:
                type: object
                properties:
                  requests: &requests {type: array, items: {$ref: "#/components/schemas/Request"}}
        default: *refused
  /requests/{request}:
    parameters: &request
      - name: request
        in: path
        required: true
        description: The key (`id@day`), or the id where that leaves no doubt
        schema: {type: string}
    get:
      operationId: getRequest
      summary: Follow one request
      responses:
        "200": {description: The request, content: {application/json: {schema: {$ref: "#/components/schemas/Request"}}}}
        default: *refused
  /requests/{request}/cancel:
    parameters: *request
    post:
      operationId: cancel
      summary: Cancel a request; cargo that is aboard goes back to the depot
      requestBody: &reason {content: {application/json: {schema: {$ref: "#/components/schemas/Reason"}}}}
      responses: &done
        "200": {$ref: "#/components/responses/Done"}
        default: *refused
  /requests/{request}/confirm:
    parameters: *request
    post:
      operationId: confirm
      summary: Confirm the handover that is under way
      description: A ward confirms only at its own places, and no loading or unloading at the depot.
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Confirmation"}}}}
      responses: *done
  /requests/{request}/edit:
    parameters: *request
    post:
      operationId: edit
      summary: Change a request that is not loaded; it keeps its key
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Changes"}}}}
      responses: *done
  /requests/{request}/receipt:
    parameters: *request
    post:
      operationId: acknowledgeReceipt
      summary: Say that a delivery came, whose handover nobody confirmed
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/Receipt"}}}}
      responses: *done
  /requests/{request}/settle:
    parameters: *request
    post:
      operationId: settle
      summary: Close a request that is stranded, or aboard a robot that is paused or out of touch
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Settlement"}}}}
      responses: *done
  /requests/{request}/reissue:
    parameters: *request
    post:
      operationId: reissue
      summary: Send a request out again
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/Reissue"}}}}
      responses: *done
  /uploads:
    post:
      operationId: upload
      summary: Submit every row of a requests file
      description: >-
        A file with a fault adds nothing (400). Otherwise each row is submitted on its own, and
        the answer is 409 if the dispatcher refused any.
      parameters:
        - &name {name: name, in: query, description: The file's name, schema: {type: string}}
        - &dates {name: date_order, in: query, description: Whether 03/04 is in April or March, schema: {enum: [dmy, mdy]}}
        - name: leave_out
          in: query
          description: Rows with any of these flags are not submitted
          explode: false
          schema: &flags {type: array, items: {enum: [cancelled, on_hold, done, unknown_status, struck_out, hidden, past]}}
        - {name: as_of, in: query, description: "The preview's, so that the same rows count as past", schema: {type: string, format: date-time}}
      requestBody: &file {required: true, description: A CSV file or a workbook, content: {application/octet-stream: {}}}
      responses:
        "200": &uploaded
          description: What became of the rows
          content:
            application/json:
              schema:
                type: object
                properties:
                  ok: {type: boolean}
                  message: {type: string}
                  added: {type: integer}
                  repeated: {type: integer}
                  left_out: {type: integer}
                  faults: &texts {type: array, items: {type: string}}
                  warnings: {<<: *texts, description: "Unread columns, flagged rows and what was assumed"}
        "409": *uploaded
        default: *refused
  /uploads/preview:
    post:
      operationId: previewUpload
      summary: Show a requests file as it is understood, and submit nothing
      parameters: [*name, *dates]
      requestBody: *file
      responses:
        "200": {description: Its rows, content: {application/json: {schema: {$ref: "#/components/schemas/Preview"}}}}
        default: *refused
  /robots/{robot}/pause:
    parameters: &robot
      - {name: robot, in: path, required: true, schema: {type: string}}
    post:
      operationId: pause
      summary: Pause a robot after its leg or handover
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/Pause"}}}}
      responses: *done
  /robots/{robot}/resume:
    parameters: *robot
    post: {operationId: resume, requestBody: *reason, summary: Put a robot back in service, responses: *done}
  /fleet/hold:
    post:
      operationId: hold
      summary: Stop new work and send robots out of lifts, until released
      requestBody: *reason
      responses: *done
  /fleet/release:
    post: {operationId: release, requestBody: *reason, summary: End a hold, responses: *done}
  /fleet/replan:
    post: {operationId: replan, summary: Start a search for a better plan, requestBody: *reason, responses: *done}
  /reload:
    post:
      operationId: reload
      summary: Read the map, fleet and requests files again
      description: A faulty file, or a change that would orphan cargo, is answered 409 and changes nothing.
      requestBody: *reason
      responses: *done
  /closures/close:
    post:
      operationId: close
      summary: Close a lift, a corridor or a charger
      requestBody: &closure {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Closure"}}}}
      responses: *done
  /closures/open:
    post: {operationId: open, summary: Open it again, requestBody: *closure, responses: *done}
  /alerts/{alert}/dismiss:
    parameters: &alert
      - {name: alert, in: path, required: true, description: The alert's key, schema: {type: string}}
    post: {operationId: dismiss, requestBody: *reason, summary: Take a dismissible alert off the list, responses: *done}
  /alerts/{alert}/acknowledge:
    parameters: *alert
    post: {operationId: acknowledge, summary: Say that an alert has been seen; it stays, requestBody: *reason, responses: *done}
  /bulk/cancel:
    post:
      operationId: cancelEach
      summary: Cancel several requests
      description: &each Each is done on its own. If any is refused, the answer is 409 and `faults` says which.
      requestBody: &bulk {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Bulk"}}}}
      responses: *done
  /bulk/settle:
    post:
      operationId: settleEach
      summary: Settle several requests
      description: *each
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/BulkSettlement"}}}}
      responses: *done
  /bulk/reissue:
    post:
      operationId: reissueEach
      summary: Reissue several requests
      description: *each
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/BulkReissue"}}}}
      responses: *done
  /bulk/dismiss:
    post: {operationId: dismissEach, summary: Dismiss several alerts, description: *each, requestBody: *bulk, responses: *done}
  /bulk/acknowledge:
    post: {operationId: acknowledgeEach, summary: Acknowledge several alerts, description: *each, requestBody: *bulk, responses: *done}
  /impact/closure:
    get:
      operationId: impactOfClosure
      summary: Which requests a closure would make late, by a trial replan that changes nothing
      parameters:
        - {name: kind, in: query, required: true, schema: {enum: [lift, corridor, charger]}}
        - {name: name, in: query, required: true, schema: {type: string}}
        - {name: to, in: query, schema: {type: string}}
      responses: &impact
        "200":
          description: The estimate
          content:
            application/json:
              schema:
                type: object
                properties:
                  late: {<<: *texts, description: "Those that would lose their promise, the earliest deadline first"}
                  unserved: {<<: *texts, description: Those among them that no robot could serve}
                  already: {type: integer, description: How many are at risk without it}
        default: *refused
  /impact/hold:
    get:
      operationId: impactOfHold
      summary: Likewise, for a hold of some length
      parameters:
        - {name: minutes, in: query, schema: {type: integer, minimum: 1, maximum: 1440, default: 15}}
      responses: *impact
  /history/requests:
    get:
      operationId: searchHistory
      summary: Search the journal's requests, the latest first
      parameters:
        - &from {name: from, in: query, description: The first day; by default six before the last, schema: &day {type: string, format: date}}
        - &to {name: to, in: query, description: The last day; by default today, schema: *day}
        - &place {name: place, in: query, description: To or from this place, schema: {type: string}}
        - &priority {name: priority, in: query, schema: {enum: [stat, urgent, routine, low]}}
        - &outcome {name: outcome, in: query, schema: {$ref: "#/components/schemas/Outcome"}}
        - &carrier {name: robot, in: query, description: That carried it, schema: {type: string}}
        - &words {name: q, in: query, description: "Up to ten words, each part of its id, item, places, robot or recipient", schema: {type: string}}
        - {name: offset, in: query, schema: {type: integer, minimum: 0, default: 0}}
        - {name: limit, in: query, schema: {type: integer, minimum: 0, maximum: 200, default: 50}}
      responses:
        "200":
          description: One page
          content:
            application/json:
              schema:
                type: object
                properties:
                  from: *day
                  to: *day
                  total: {type: integer, description: Of all pages}
                  requests: {type: array, items: {$ref: "#/components/schemas/PastRequest"}}
        default: *refused
  /history/requests/{request}:
    parameters: *request
    get:
      operationId: getCustody
      summary: The chain of custody of a request of any day
      responses:
        "200": {description: The request, content: {application/json: {schema: {$ref: "#/components/schemas/Custody"}}}}
        default: *refused
  /history/requests.csv:
    get:
      operationId: exportHistory
      summary: All that a search finds, the earliest first, with the columns of `amr-dispatch journal`
      parameters: [*from, *to, *place, *priority, *outcome, *carrier, *words]
      responses:
        "200": {description: "UTF-8, sent as it is read. If that fails, the connection is cut", content: {text/csv: {schema: {type: string}}}}
        default: *refused
  /history/summary:
    get:
      operationId: summariseHistory
      summary: The figures behind the charts
      parameters: [*from, *to, *place, *priority]
      responses:
        "200": {description: The figures, content: {application/json: {schema: {$ref: "#/components/schemas/Summary"}}}}
        default: *refused
  /me:
    get:
      operationId: getUser
      summary: Who is signed in
      responses:
        "200": {description: The user, content: {application/json: {schema: {$ref: "#/components/schemas/User"}}}}
        default: *refused
  /site:
    get:
      operationId: getSite
      summary: The map and the robot types
      responses:
        "200": {description: The site, content: {application/json: {schema: {$ref: "#/components/schemas/Site"}}}}
        default: *refused
  /state:
    get:
      operationId: getState
      summary: Everything that the console shows, at one moment
      responses:
        "200": {description: The state, content: {application/json: {schema: {$ref: "#/components/schemas/State"}}}}
        default: *refused
  /openapi.json:
    get:
      operationId: describe
      summary: This description
      responses:
        "200": {description: OpenAPI, content: {application/json: {schema: {type: object}}}}
        default: *refused

webhooks:
  event:
    post:
      summary: A request or an alert has changed. It is sent at least once and in order, to each of `webhooks.urls`
      security: []
      parameters:
        - {name: webhook-id, in: header, required: true, description: The same at every try, schema: {type: string}}
        - {name: webhook-timestamp, in: header, required: true, description: "Of this try, in seconds since 1970", schema: {type: integer}}
        - {name: webhook-signature, in: header, required: true, description: "`v1,` and the HMAC-SHA256 of `ID.TIMESTAMP.BODY` in base64", schema: {type: string}}
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Event"}}}}
      responses:
        2XX: {description: Taken. After any other answer it is sent again}

components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: "A user's own or the shared one, if the console has either"}
  responses:
    Done:
      description: Done, and in the journal
      content:
        application/json:
          schema:
            type: object
            properties:
              ok: {const: true}
              message: {type: string}
              request: {type: string, description: "The key of the request concerned, if any"}
              repeated: {type: boolean, description: The call had been made before and changed nothing}
              expected: &moment {type: [string, "null"], format: date-time}
              chance: &chance {type: [number, "null"], minimum: 0, maximum: 1, description: Of being on time}
    Refused:
      description: >-
        400 bad input, 401 no token, 403 not for this role, or a foreign Host or Origin, 404 unknown, 408 too slow,
        409 refused by the dispatcher, 413 too large, 415 not JSON, 429 too many, 503 try again
      content:
        application/json:
          schema:
            type: object
            properties:
              ok: {const: false}
              message: {type: string}
              faults: *texts
  schemas:
    Order:
      type: object
      description: One row of a requests file
      required: [id, place]
      additionalProperties: false
      properties:
        id: {type: [string, integer]}
        <<: &details
          place: {type: string}
          weight: {type: [number, "null"], description: "Kilograms; needed unless the robot type has a default_weight"}
          earliest: &when
            type: [string, "null"]
            description: A date and time, or HH:MM for the window that is open, just missed or next
            examples: ["2027-03-01T09:30:00+08:00", "09:30"]
          latest: {<<: *when, description: Likewise; needed unless the fleet has a due_within for the priority}
          ready: {type: [string, "null"], description: When the cargo can be loaded}
          service: {type: [number, "null"], description: Mean seconds of the handover}
          priority: {type: [integer, string, "null"], description: "Higher first; or stat (2), urgent (1), routine (0) or low (-1)"}
          type: {type: [string, "null"], description: The robot type}
          direction: {enum: [deliver, collect, null]}
          origin: {type: [string, "null"], description: "Where the cargo is picked up, if not at the depot"}
          pickup_by: {type: [string, "null"], description: The latest arrival at the origin}
          pickup_service: {type: [number, "null"], description: Mean seconds of the handover at the origin}
          max_ride: {type: [number, "null"], description: The most seconds aboard}
          ordered: {type: [string, "null"], description: When the order became known}
          item: {type: [string, "null"], description: "What it is, for people. No patient data belongs here"}
          note: {type: [string, "null"], description: Likewise}
    Changes:
      type: object
      description: Fields that are left out stay as they are, and null is the default
      additionalProperties: false
      properties: *details
    Reason:
      type: object
      additionalProperties: false
      properties:
        reason: &why
          type: string
          maxLength: 200
          writeOnly: true
          description: For the journal. A named user must give one to pause, hold, close, replan or override
    Pause:
      type: object
      additionalProperties: false
      properties:
        removed: {type: boolean, description: "It has been moved away: free its spots, dock and lift"}
        reason: *why
    Confirmation:
      type: object
      additionalProperties: false
      properties:
        recipient: &recipient {type: string, pattern: '\S', maxLength: 200, description: "Who took or gave the cargo; by default the named user"}
        stop: {type: integer, description: "The request's `handover.stop`. If another is under way, nothing is confirmed"}
    Receipt: {type: object, additionalProperties: false, properties: {recipient: *recipient}}
    Settlement:
      type: object
      required: [outcome]
      additionalProperties: false
      properties: &settlement
        outcome: {enum: [delivered, returned]}
        reason: *why
    Reissue:
      type: object
      description: Cargo that may still be delivered needs one of the two flags
      additionalProperties: false
      properties: &reissue
        recovered: {type: boolean, description: The cargo was taken off the robot}
        override: {type: boolean, description: "Accept the risk of a double dose; only an operator may"}
        reason: *why
    Bulk:
      type: object
      required: [keys]
      additionalProperties: false
      properties:
        keys: &keys {type: array, minItems: 1, items: {type: string}}
        reason: *why
    BulkSettlement: {type: object, required: [keys, outcome], additionalProperties: false, properties: {<<: *settlement, keys: *keys}}
    BulkReissue: {type: object, required: [keys], additionalProperties: false, properties: {<<: *reissue, keys: *keys}}
    Closure:
      type: object
      required: [kind, name]
      additionalProperties: false
      properties:
        kind: {enum: [lift, corridor, charger]}
        name: {type: string, description: "The lift, the charger's place, or one end of the corridor"}
        to: {type: string, description: The corridor's other end}
        reason: *why
    User:
      type: object
      properties:
        name: {type: string, description: "Empty for the shared token, and where there is no sign-in"}
        role: {enum: [viewer, ward, pharmacy, operator, admin]}
        places: {type: [array, "null"], items: {type: string}, description: Null is all of them}
        rights: {type: array, items: {enum: [read_own, read_all, order, supply, operate, administer]}}
    Preview:
      type: object
      properties:
        as_of: *moment
        unread_columns: *texts
        warnings: *texts
        rows:
          type: array
          items:
            type: object
            properties:
              id: {type: string}
              lines: {type: array, items: {type: integer}}
              flags: *flags
              known: {type: boolean, description: "A request of that id and day exists, so the row will add nothing"}
              order:
                type: [object, "null"]
                description: Null for a row that is cancelled or on hold, which is never submitted
                properties:
                  place: {type: string}
                  origin: {type: [string, "null"]}
                  direction: {enum: [deliver, collect]}
                  item: {type: string}
                  weight: {type: number}
                  priority: {type: integer}
                  earliest: *moment
                  latest: *moment
    RequestState: {enum: [waiting, planned, aboard, delivered, returned, cancelled, stranded, unserved]}
    Record:
      type: object
      description: What the journal holds of a request
      properties: &record
        key: {type: string, description: "`id@day`"}
        id: {type: string}
        day: {type: string, format: date}
        place: {type: string}
        origin: {type: [string, "null"], description: "Where it is picked up, if not at the depot"}
        item: {type: string}
        order_note: {type: string, description: "The order's `note`"}
        weight: {type: number}
        earliest: *moment
        latest: *moment
        ready: *moment
        pickup_by: *moment
        max_ride: {type: [number, "null"], description: "Seconds; null leaves it to the robot type"}
        priority: {type: integer}
        type: {type: string}
        direction: {enum: [deliver, collect]}
        state: {$ref: "#/components/schemas/RequestState"}
        open: {type: boolean, description: It is not finished with}
        note: {type: string, description: Why it is in this state}
        robot: {type: string}
        quoted: {<<: *moment, description: The arrival that its submission was answered with}
        awaits_decision: {type: boolean, description: "Back at the depot, and neither reissued nor cancelled"}
        returning: {type: boolean, description: "Cancelled or failed, and bound for the depot"}
        received: *moment
        at_origin: {<<: *moment, description: When a robot came to pick it up}
        loaded: *moment
        sender: {type: string, description: Who confirmed the load or the pickup}
        ride: {type: [number, "null"], description: Seconds from loading to the start of the handover}
        arrived: *moment
        handed_over: *moment
        changed: {<<: *moment, description: When its state last did}
        late: {type: [boolean, "null"], description: Null until a robot has arrived for it}
        confirmed: {type: boolean, description: A person confirmed the handover}
        recipient: {type: string, description: "Who confirmed the handover, or settled the request"}
        acknowledged: {<<: *moment, description: "When somebody said that it came, after a handover that nobody confirmed"}
        acknowledged_by: {type: string}
        earlier:
          type: array
          description: One for each time that it was reissued after loading
          items:
            type: object
            properties:
              robot: {type: string}
              loaded: *moment
              ended: *moment
              outcome: {enum: [returned, recovered, overridden]}
              by: {type: string}
    Request:
      type: object
      properties:
        <<: *record
        expected: {<<: *moment, description: When its handover should begin}
        pickup_expected: {<<: *moment, description: When its pickup at the origin should begin}
        chance: *chance
        at_risk: {type: boolean, description: "Open, and without the promise"}
        unconfirmed: {type: boolean, description: Aboard a robot that is out of touch}
        in_handover: {type: boolean, description: It is going on or coming off its robot now}
        handover:
          type: [object, "null"]
          description: The one under way
          properties:
            stop: {type: integer, description: Give it when confirming}
            action: {enum: [load, collect, deliver, unload]}
            place: {type: string}
    Outcome: {enum: [on_time, late, undelivered, overdue, open, cancelled]}
    PastRequest:
      type: object
      properties: &past
        <<: *record
        outcome: {$ref: "#/components/schemas/Outcome"}
    Custody:
      type: object
      properties:
        <<: *past
        entries:
          type: array
          description: What the journal says of it and its alerts, in order. A ward is not shown operators' calls
          items:
            type: object
            properties:
              time: *moment
              kind: {enum: [request, alert, operator]}
              severity: {enum: [info, warning, error]}
              by: {type: string}
              text: {type: string}
    Summary:
      type: object
      properties:
        from: *day
        to: *day
        promise: {type: number, description: The fleet's `on_time`}
        total:
          type: object
          properties: &outcomes
            on_time: &count {type: integer}
            late: *count
            undelivered: {type: integer, description: "Returned, given up, or cancelled after a failed try or its deadline"}
            overdue: {type: integer, description: Open past the deadline}
            open: *count
            cancelled: *count
            share: {type: [number, "null"], description: "On time, of all that are neither open nor cancelled"}
        days: {type: array, items: {type: object, properties: {day: *day, <<: *outcomes}}}
        by_priority: &times
          type: array
          description: Minutes from order to arrival, rounded up, of delivered requests
          items: {type: object, properties: {name: {type: string}, requests: *count, median: *count, p90: *count, longest: *count}}
        by_place: *times
        robots:
          type: array
          description: Seconds of each use, whatever the filters. Empty for a ward
          items:
            type: object
            properties: {name: {type: string}, driving: *count, handover: *count, waiting: *count, charging: *count, idle: *count, out_of_service: *count}
        waits:
          type: array
          description: What robots waited for, the longest first, whatever the filters. Empty for a ward
          items: {type: object, properties: {name: {type: string}, count: *count, seconds: *count}}
    Event:
      oneOf:
        - type: object
          properties:
            type:
              enum: [request.received, request.changed, request.aboard, request.loaded, request.arrived, request.delivered,
                     request.returned, request.cancelled, request.stranded, request.unserved, request.waiting]
            sequence: &sequence {type: integer, description: Rises by one with each event of a journal}
            timestamp: {<<: *moment, description: When it was journalled}
            simulated: &simulated {type: boolean, description: "The dispatcher runs on simulated time, and nothing real has moved"}
            data: {$ref: "#/components/schemas/Record"}
        - type: object
          properties:
            type: {enum: [alert.raised, alert.acknowledged, alert.cleared]}
            sequence: *sequence
            timestamp: *moment
            simulated: *simulated
            data: {$ref: "#/components/schemas/Alert"}
    Robot:
      type: object
      properties:
        name: {type: string}
        type: {type: string}
        condition: {enum: [ready, unheard, paused, silent, deaf, stalled, failed, benched, wrong_map]}
        paused: {type: boolean, description: "By an operator, even where its condition is a graver one"}
        reason: {type: string, description: For its condition}
        activity: {enum: [idle, driving, waiting, handover, charging, failed]}
        place: {type: string, description: "Where it is or, driving, where the leg ends"}
        floor: {type: string}
        x: &metres {type: [number, "null"]}
        y: *metres
        heard: {<<: *moment, description: Its last heartbeat}
        battery: {type: [number, "null"], description: Percent}
        cargo: *texts
        handling: *texts
        holds:
          <<: *texts
          description: What no other robot may enter
          examples: [[lane hall to ward_2, junction hall, door icu, lift A, spot at pharmacy, dock at pharmacy]]
        wait:
          type: [object, "null"]
          description: While other robots keep it standing
          properties:
            awaited: {type: string, description: "Named as in `holds`"}
            behind: {<<: *texts, description: Those robots}
            since: *moment
        route: {<<: *texts, description: The places that it has yet to pass on its present or next trip}
        stops:
          type: array
          items:
            type: object
            properties:
              status: {enum: [done, failed, current, planned]}
              action: {enum: [load, deliver, collect, charge, park, handover]}
              place: {type: string}
              requests: *texts
              begin: *moment
              end: *moment
        battery_curve:
          type: array
          description: Measured up to now, and forecast after
          items: {type: object, properties: {time: *moment, percent: {type: number}}}
    Alert: &oneAlert
      type: object
      properties:
        key: {type: string}
        kind: {type: string}
        severity: {enum: [info, warning, error]}
        text: {type: string}
        remedy: {type: string}
        raised: *moment
        robot: {type: string}
        request: {type: string}
        dismissible: {type: boolean}
        acknowledged_by: {type: string}
    State:
      type: object
      properties:
        run: {type: string, description: Changes when the dispatcher restarts or takes up new files}
        now: *moment
        hours: {<<: *texts, description: The whole hours of a day before and after}
        shift: {type: [object, "null"], properties: {name: {type: string}, start: *moment, end: *moment}}
        hold: {type: [string, "null"], description: "The reason, while the fleet is held"}
        journal_error: {type: string, description: "While it is not empty, calls are refused"}
        searching: {type: boolean}
        closed: {type: array, items: {$ref: "#/components/schemas/Closure"}}
        robots: {type: array, items: {$ref: "#/components/schemas/Robot"}}
        requests: *requests
        alerts:
          type: array
          description: The gravest first
          items: *oneAlert
        incidents:
          type: array
          description: The alerts by their cause, the gravest first. Each alert is in exactly one
          items:
            type: object
            properties:
              key: {type: string}
              cause: {enum: [robot, hold, closure, planner, other]}
              severity: {enum: [info, warning, error]}
              text: {type: string}
              remedy: {type: string}
              raised: *moment
              robot: {type: string}
              alerts: *texts
              requests: {<<: *texts, description: The earliest deadline first}
              unacknowledged: {type: boolean, description: "It is urgent, and the console sounds for it"}
              acknowledged_by: {type: string}
        replans:
          type: array
          description: The latest few, newest first
          items:
            type: object
            properties:
              time: *moment
              causes: *texts
              adopted: {type: boolean}
              summary: {type: string}
              robots_changed: *texts
              requests_moved: *texts
    Site:
      type: object
      properties:
        name: {type: string}
        on_time: {type: number, description: The promised chance of being on time}
        due_within:
          type: object
          description: By priority, the seconds allowed to an order that gives no deadline
          additionalProperties: {type: [number, "null"]}
        floors: {<<: *texts, description: Bottom to top}
        places:
          type: array
          items: {type: object, properties: {name: {type: string}, floor: {type: string}, x: *metres, y: *metres}}
        corridors:
          type: array
          items: {type: object, properties: {from: {type: string}, to: {type: string}, one_way: {type: boolean}, single_lane: {type: boolean}}}
        doors:
          type: array
          items: {type: object, properties: {name: {type: string}, from: {type: string}, to: {type: string}}}
        lifts:
          type: array
          items: {type: object, properties: {name: {type: string}, stops: *texts}}
        chargers:
          type: array
          items: {type: object, properties: {place: {type: string}, plugs: {type: integer}}}
        robot_types:
          type: array
          items:
            type: object
            properties:
              name: {type: string}
              depot: {type: string}
              capacity: {type: number}
              default_weight: {type: [number, "null"]}
              max_ride: {type: [number, "null"]}
              battery_minimum: {type: [number, "null"]}
