"""What clinicians read in chat, e-mail and SMS. Patients appear by their code alone."""

from locales.phrase import ClinicianPhrase as P

LINKED = P(
    "You are linked as {name}. Alerts about your patients will arrive here, so keep this chat's notifications on. Send /help for the commands."
)
GROUP_LINKED = P(
    "This group now receives alerts for {name}. Clinicians who have linked their own account can acknowledge them."
)
ON_CALL = P("the on-call team")
CHAT_TAKEN = P("This chat is already linked as {name}. Each clinician needs an account of their own.")
LINK_FIRST = P(
    "Only a clinician whom this alert has reached, with a linked account, can do that.", max_length=200
)
HELP = P("Commands for clinicians:")
COMMANDS = {
    "alerts": P("Open alerts"),
    "patients": P("Your caseload, those who need attention first"),
    "patient": P("One patient's results and chart: /patient CODE"),
    "rate": P("Rate a patient: /rate CODE INSTRUMENT"),
    "resolve": P("Close an alert with a note: /resolve NUMBER NOTE"),
    "note": P("Say that you are still on an alert: /note NUMBER NOTE"),
    "reopen": P("Open an alert again that was closed by mistake: /reopen NUMBER"),
    "reply": P("Write to a patient: /reply CODE TEXT"),
    "unwatch": P("End a patient's watch: /unwatch CODE"),
    "away": P("Send your alerts to your backup"),
    "back": P("Take your alerts again"),
    "dashboard": P("A link that signs you in to the dashboard"),
}
AWAY = P("You are marked away. Your patients' alerts go to {name}. Send /back when you return.")
EVERYONE = P("all clinicians")
BACK = P("Welcome back. Your patients' alerts come to you again.")
SIGN_IN = P("This link signs you in to the dashboard once, within {count} minutes:\n{link}")
SIGN_IN_TITLE = P("Sign in to Moodline")
WAY_IN = P("Your way in to Moodline\n{name} has sent you this link. It works once, until {day}:\n{link}")
WAY_IN_CHANGED = P(
    "How you sign in to Moodline was changed\nIf that was not your wish, tell an administrator at once."
)
TEST_MESSAGE = P("This is a test from Moodline. It has arrived, so these settings work.")
BACKUP_FAILED = P("Moodline's backup has failed\n{error}\n{link}")
BACKUP_STALE = P("Moodline has no recent backup\n{link}")
RECORD_LACKS = P("The health record has not taken everything from Moodline\nMissing: {count}\n{link}")
KEY_DOWNLOADED = P("Moodline's key was downloaded\n{name} has it. With a backup, it opens every record.")

# Alerts
ALERT_HEADING = P("{urgency} · Alert #{number} · {code}")
URGENCIES = {"urgent": P("URGENT"), "review": P("REVIEW")}
ALERT_KINDS = {
    "suicidal-ideation": P("Suicide risk"),
    "message": P("Message from the patient"),
    "silence": P("No answer after suicidal thoughts"),
    "fault": P("A message from the patient could not be handled"),
    "test": P("Test alert. No patient is involved."),
}
CAUSES = {
    "answer": P("Thoughts of death or suicide: {instrument} item {item}, level {value} of {maximum}."),
    "late-answer": P(
        "Thoughts of death or suicide: {instrument} item {item}, level {value} of {maximum}, tapped on a closed question and not scored."
    ),
    "changed": P(
        "The answer to {instrument} item {item} (suicide) was changed to {value}. The alert stands."
    ),
    "skip": P("The suicide question was skipped: {instrument} item {item}."),
    "call": P("The patient asks for a call."),
    "text": P("The patient wrote a message."),
    "media": P("The patient sent a picture, file or recording, which Moodline does not keep."),
    "not-kept": P("The patient wrote after withdrawing consent, so the message was not kept."),
    "silence": P("A check-in was missed, and the last answers held thoughts of death or suicide."),
    "fault": P("It may have been an answer or a request for help. Please contact the patient."),
    "test": P("Acknowledge it to finish the test."),
    "danger-words": P("The patient wrote words that speak of suicide, dying, self-harm or an overdose."),
    "before-consent": P("The patient wrote before agreeing to take part, so the message was not kept."),
    "need-help": P("The patient says that they need help now."),
    "phone": P("The patient gave a number to call."),
    "safety-answer": P("The patient answered a question about their safety."),
    "watched-silence": P("A check-in was missed, and the patient is on watch."),
    "watch-lost": P(
        "The patient is on watch, and their chat is paused, blocked or cut off. No prompt reaches them now."
    ),
    "not-reached": P("Try again: the patient was not reached after alert #{value}."),
    "unknown-answer": P(
        "The patient tapped {value} on item {item} of a form that the restored backup lacks. It may be the suicide question."
    ),
    "misplaced": P("This was first recorded for another patient by mistake, as alert #{value}."),
    "raised-again": P("The result counts again, and its alert #{value} was closed while it did not."),
    "carried-over": P(
        "A backup was restored while this alert was open. Answers and messages since the backup are not in the record."
    ),
}
UNNAMED_FORM = P("questionnaire")
FROM_OUTSIDE = {
    "signed-out": P(
        "From an old connection: a browser that is no longer signed in. It may not be the patient."
    ),
    "joining": P(
        "From a chat that has opened an invitation and has not agreed. It may not be the patient, and replies reach it only if no other is connected."
    ),
    "old": P(
        "From an old connection, which is cut off. It may not be the patient, and replies do not reach it."
    ),
    "not-me": P(
        "From an old connection, whose user said that they are not this patient. Replies do not reach it."
    ),
}
ALERT_STANDS = P(
    "Alert #{number} · {code}: {name} has changed the record. The alert stays open until someone resolves it."
)
ALERT_NOTES = {
    "voided": P("The result behind it was voided."),
    "restored": P("The result behind it counts again."),
    "corrected": P("The result behind it was corrected."),
    "moved-out": P("What raised it belongs to another patient, and has been moved there."),
    "nobody": P("It came from a chat that was not this patient's."),
}
UNDER_QUESTION = P("This question was open: {question}")
ALSO_OPEN = P("Also open for this patient: {numbers}.")
WORK = {
    "note": P("Note by {name}:"),
    "replied": P("{name} wrote to the patient:"),
    "resolved": P("Resolved by {name}:"),
    "record-changed": P("{name} changed the record:"),
}
WORDS_NOT_KEPT = P("The words were not kept, as there is no consent.")
SAFETY_ANSWERS = {
    "now": P("Thoughts of death or suicide right now: {answer}"),
    "plan": P("A plan, or the means within reach: {answer}"),
    "safe": P("Can stay safe until the clinic is in touch: {answer}"),
}
SAID = {"yes": P("YES"), "no": P("NO"), "unsure": P("NOT SURE"), "skipped": P("skipped")}
AS_SHOWN = P("{words} (shown as: {shown})")
EARLIER_ANSWERS = P("Earlier answers on suicide, newest first:")
EARLIER_ANSWER = P("{day}: {value} of {maximum} ({instrument})")
NO_EARLIER_ANSWERS = P("There are no earlier answers on suicide.")
ON_WATCH = P("On watch since {day}.")
HAS_PLAN = P("There is a safety plan, from {day}.")
HAS_NO_PLAN = P("There is no safety plan yet.")
PROCEDURE = P("Your clinic's procedure:")
EARLIER_CAUSES = P(
    "({count} more entry is in the record.)", plural="({count} more entries are in the record.)"
)
ALERT_UPDATE = P("Update to an open alert.")
ESCALATED = P("Not acknowledged yet. The patient's clinician is {name}.")
COVERING = P("You get this because {name} is away or cannot be reached.")
NOW_URGENT = P("The patient's last answer is urgent. This alert needs acknowledging now.")
REMINDER = P("Reminder: {name} took this alert, and it is not resolved. With no response, it goes to others.")
NO_RESPONSE = P("{name} took this alert, has not resolved it, and has not responded to a reminder.")
HANDED_OVER = P("Handed over from {name}. It is not resolved, and needs acknowledging.")
NO_LONGER_YOURS = P("Alert #{number} · {code} has been handed over, since the patient is now with {name}.")
ACKNOWLEDGE = P("Acknowledge")
STILL_ON_IT = P("I am still on it")
ACKNOWLEDGE_AT = P("Acknowledge: {link}")
ACKNOWLEDGED = P("Alert #{number} · {code} was acknowledged by {name}, {time}.")
CALL_BACK = P("Phone: {phone}")
NO_PHONE = P("There is no phone number on file.")
PHONE_ASKED_FOR = P("There is no phone number on file. The patient has been asked for one.")
CHOOSE_OUTCOME = P(
    "When it is dealt with, choose the outcome. To close it with a note: /resolve {number} NOTE"
)
OTHER_STEPS = P(
    "To write to the patient: /reply {code} TEXT\nFor a note that keeps it open: /note {number} NOTE"
)
REMINDED_AT = P("If it stays open, you are reminded: {time}.")
READ_FIRST = P("More was added to this alert, so it is not resolved yet. Read it, then choose again.")
TOO_LONG_FOR_CHAT = P(
    "It is too long to show whole here. Read it and resolve it in the dashboard: /dashboard"
)
NOTE_USAGE = P(
    "Write /note, the alert's number and your note, such as: /note 12 No answer, trying her sister."
)
NOTED = P("Your note is added to alert #{number} · {code}.")
STAYS_RESOLVED = P("It is resolved. If that was a mistake: /reopen {number}")
REOPENED = P("Alert #{number} · {code} was opened again by {name}.")
REOPEN_USAGE = P("Write /reopen and the alert's number, such as: /reopen 12")
ATTEMPT_BOOKED = P("Another attempt to reach {code} is booked: {time}.")
STILL_WATCHED = P("{code} stays on watch until you end that: /unwatch {code}")
WATCH_ENDED = P("{code} is not on watch any more.")
UNWATCH_USAGE = P("Write /unwatch and the code, such as: /unwatch P001")
REPLY_USAGE = P(
    "Write /reply, the patient's code and your message, such as: /reply P001 I will call you at three."
)
REPLY_AMBIGUOUS = P(
    "Nothing was sent: that could be meant for {codes}. Write from the patient's page in /dashboard."
)
REPLY_QUEUED = P("Your message is on its way to {code}. You are told if it cannot be delivered.")
REPLY_WAITS = P("Your message waits in the browser chat of {code}, until they open it.")
DESTINATION_FAILING = P(
    "Alerts for {name} are not arriving by {kind}: {error}. Check it, then send a test alert."
)
OUTCOMES = {
    "contacted": P("Spoke with the patient"),
    "safety-plan": P("Safety plan made or reviewed"),
    "emergency": P("Emergency care arranged"),
    "unreachable": P("Could not reach the patient"),
    "no-action": P("No action needed"),
    "other": P("Other"),
}
RESOLVED = P("Alert #{number} · {code} was resolved by {name}: {outcome}.")
RESOLVE_USAGE = P(
    "Write /resolve, the alert's number and your note, such as: /resolve 12 Called, seen tomorrow."
)
NO_OPEN_ALERTS = P("There are no open alerts.")
MORE_ALERTS = P("{count} more is open. See /dashboard.", plural="{count} more are open. See /dashboard.")

# Notices
NOTICE_HEADING = P("{code} · {topics}")
TOPICS = {
    "response": P("response"),
    "remission": P("remission"),
    "relapse": P("relapse"),
    "worsening": P("worsening"),
    "treatment-review": P("treatment review"),
    "severe": P("severe first result"),
    "side-effects": P("side effects"),
    "adherence": P("missed doses"),
    "mania": P("mania screen"),
    "anxiety": P("anxiety"),
    "level-reached": P("level reached"),
    "silence": P("not answering"),
    "paused": P("paused"),
    "resumed": P("resumed"),
    "blocked": P("blocked the bot"),
    "unblocked": P("can be reached again"),
    "withdrawn": P("withdrew"),
    "declined": P("declined"),
    "rejoined": P("joined again"),
    "erasure": P("asks for erasure"),
    "no-wording": P("form not sent"),
    "reply-failed": P("reply not delivered"),
    "handed-over": P("now your patient"),
    "watch": P("on watch"),
    "correction": P("correction"),
    "no-outcome": P("no flag"),
    "undelivered": P("cannot be reached"),
    "delivered-again": P("can be reached again"),
    "new-chat": P("new connection"),
    "other-patients-chat": P("new connection"),
    "new-chat-declined": P("new invitation declined"),
    "disconnected": P("disconnected"),
    "chat-moved": P("disconnected"),
    "reassigned": P("disconnected"),
    "not-me": P("wrong person"),
    "invitation-not-me": P("wrong person"),
    "address-not-me": P("wrong address"),
}
EVENTS = {
    "silence": P("The last {count} check-ins were missed."),
    "paused": P("Check-ins are paused."),
    "resumed": P("Check-ins are on again."),
    "rejoined": P("The patient has agreed to take part again. Any request for erasure is withdrawn."),
    "blocked": P(
        "The patient has blocked the bot or cannot be reached, and gets no check-ins. Please contact them another way."
    ),
    "unblocked": P("The patient is back in the chat, and check-ins go on."),
    "withdrawn": P("The patient has withdrawn consent, and gets no more check-ins."),
    "declined": P("The patient did not agree to take part."),
    "erasure": P("The patient asks for their data to be erased. An administrator can do this."),
    "no-wording": P("{instrument} has no wording that may be used. An administrator needs to load one."),
    "reply-failed": P("The message from {name} did not reach the patient. Please contact them another way."),
    "handed-over": P("The patient has been transferred from {name}. {attempt}"),
    "undelivered": P(
        "Prompts are not arriving: {error}. Please check the patient's address, and contact them another way."
    ),
    "delivered-again": P("Prompts are arriving again."),
    "new-chat": P(
        "A new phone or browser has agreed, and is now the only one connected. If you did not expect this, disconnect it on the patient's Connections page."
    ),
    "other-patients-chat": P(
        "The chat that has just joined was another patient's before. If invitations were swapped, move each one's earlier answers on the Connections page."
    ),
    "new-chat-declined": P("Whoever opened the new invitation did not agree. The present connection stays."),
    "disconnected": P("{name} has cut off every phone, browser and link. Check-ins need a new invitation."),
    "chat-moved": P(
        "This patient's chat has joined as another patient, so no check-ins arrive. Invite them again. If invitations were swapped, move each one's earlier answers on the Connections page."
    ),
    "reassigned": P(
        "{name} found that this patient's chat was someone else's. Check-ins need a new invitation."
    ),
    "not-me": P(
        "Whoever was in this chat says that they are not the patient, so it is disconnected. Check the address, and invite the patient again. Results from that chat: {count}. Move or void them on the Connections page."
    ),
    "address-not-me": P(
        "Whoever reads the address for prompts says that they are not the patient, so it is removed. Please enter the right one. Results given through its links: {count}. Move or void them on the Connections page."
    ),
    "invitation-not-me": P(
        "Whoever opened the invitation says that it is not meant for them. It no longer works. Please give the patient a new one."
    ),
}
RECORD_CHANGES = {
    "entered": P("{name} entered an older result, of {day}: {totals}."),
    "voided": P(
        "{name} voided the result of {day}: {totals}.", plural="{name} voided {count} results, from {day} on."
    ),
    "restored": P("{name} restored the result of {day}: {totals}."),
    "corrected": P("{name} corrected the result of {day}, which was {totals}."),
    "moved-out": P(
        "{name} moved the result of {day} to another patient: {totals}.",
        plural="{name} moved {count} results, from {day} on, to another patient.",
    ),
    "moved-in": P(
        "{name} moved the result of {day} here from another patient: {totals}.",
        plural="{name} moved {count} results, from {day} on, here from another patient.",
    ),
    "imported": P("{name} imported past results on {day}."),
    "import-undone": P("{name} took back the import of {day}."),
    "episode-begun": P("{name} began a new episode from {day}."),
    "episode-undone": P("{name} took back the new episode of {day}."),
    "episode-restored": P("{name} put back the new episode of {day}."),
}
NO_TOTAL = P("no total")
STANDS_NOW = P("Now: {now}. Before this change: {before}.")
STANDS_AS_BEFORE = P("Now, as before: {now}.")
NO_RESULT_LEFT = P("No result with the standard recall period counts.")
SERIES_NOW = P("{instrument} {total} of {day}. Now: {now}. Before: {before}.")
RESULT = P("{instrument}: {total} of {maximum}")
FROM_BASELINE = P("Baseline {baseline}, change {change}.")
FROM_PREVIOUS = P("The result before was {previous}.")
DERIVED_FROM = P("Derived from the {instrument}.")
RECALLS = {"today": P("asked about today"), "since-last": P("asked about the time since the last check-in")}
IS_THE_BASELINE = P("It is the first result of this episode, and its baseline.")
WORSENING = P("Worsening: {rise}.")
AGAINST_BASELINE = P("{total} is {points} above the baseline of {against}")
AGAINST_PREVIOUS = P("{total} is {points} above the result before, {against}")
REVIEW_WEEK = P("Week {week} of treatment, and not in remission.")
REVIEW_BELOW_SPLIT = P("The total is in the range {low}–{high}.")
REVIEW_FROM_SPLIT = P("The total is {split} or over.")
LAST_RESULT_ON = P("The last result is from {day}.")
RESULT_ON = P("This result is from {day}.")
SOON_AFTER = P("Caution: it came only {span} after the result before.")
HOLDS_SUICIDE_ANSWER = P("Caution: this same result holds thoughts of death or suicide.")
HOLDS_SUICIDE_SKIP = P("Caution: the suicide question was skipped in this result.")
RECENTLY_SUICIDAL = P("Caution: their last answers held thoughts of death or suicide.")
WATCHED = P("Caution: the patient is on watch.")
TOO_FAST = P("It was answered implausibly fast.")
ESTIMATES = P("Estimates, not measured: {equivalents}")
WORDING = P("Wording: {wording}, {language}.")
BUILT_IN_WORDING = P("built-in (model-written, not the validated text)")
DIGEST = P("Daily digest: {count} notice", plural="Daily digest: {count} notices")

# Treatment and its review
NOT_FOLLOWED = {
    "paused": P("Check-ins are paused."),
    "withdrawn": P("The patient has withdrawn consent, so nothing new is measured."),
    "discharged": P("The patient is discharged, so nothing here is kept up to date."),
}
TREATMENT = P("Treatment: {text}.")
NO_TREATMENT = P("Treatment: none is recorded as running.")
STOPPED = P("Stopped: {text}.")
FROM_TO = P("{start} to {stop}")
SINCE = P("(since {day})")
WEEKS = P("{count} week", plural="{count} weeks")
UNDER_A_WEEK = P("under a week")
AT_THIS_DOSE = P("{length} at this dose")
DOSE_BEFORE = P("before that {dose}; begun {day}")
NO_DOSE = P("a dose not recorded")
SUBJECTS = {
    "side-effects": P("Side effects"),
    "adherence": P("Adherence"),
    "mania": P("Mania"),
    "anxiety": P("Anxiety"),
    "other": P("Also measured"),
    "depression": P("Depression"),
}
NEVER_REPORTED = {
    "side-effects": P("Side effects: no answers on record."),
    "adherence": P("Adherence: no answers on record."),
}
BEFORE_THE_CHANGE = P("before the last change of medicine or dose")
OUT_OF = P("{value} of {maximum}")
POSSIBLE = P("incomplete, {range} possible")
NOT_ANSWERED = P("not answered")
SUICIDE_ANSWERS = P("Suicide item, newest first: {answers}.")
SAME_SUICIDE_ANSWERS = P(
    "Suicide item: {answer}, and the same the time before.",
    plural="Suicide item: {answer}, and the same the {count} times before.",
)
LAST_THOUGHTS = P("The last that alerted: {answer}.")
NO_SUICIDE_ANSWERS = P("Suicide item: no answers on record.")
STAYS_DUE = P("A review is due until a decision is recorded in the dashboard.")
REVIEW_DUE = P("review due")
CAUSE_WEEK = P("week {week}")
CAUSE_PLANNED = P("as planned")
CAUSE_UNKNOWN = P("not in remission")
LOOK_AGAIN = P("{name} asked to look again now. The decision of {day} was: {decision}.")
DECISIONS = {
    "continue": P("Continue"),
    "change-dose": P("Change the dose"),
    "switch": P("Switch"),
    "add": P("Add a treatment"),
    "refer": P("Refer"),
    "discharge": P("Discharge"),
}
SUMMARY_HEADING = P("Moodline summary for {code}, {day}.")
SUMMARY_SCORE = P("{result}, {day}.")
SUMMARY_EARLIER_EPISODE = P("It is from before the present episode.")
SUMMARY_ALERT = P("Alert of {day} ({kind}, {urgency}): {state}")
NO_SCORES = P("There is no depression score on record.")
SUMMARY_MISSED = P("The last check-in was missed.", plural="The last {count} check-ins were missed.")
NOT_RECORDED = P("not recorded")
SUMMARY_OPEN = P("STILL OPEN.")
SUMMARY_EARLIER_ALERTS = P(
    "{count} earlier alert is in the record.", plural="{count} earlier alerts are in the record."
)
SUMMARY_DECISION = P("Decision of {day} ({name}): {decision}. {note}")
SUMMARY_NEXT = P("Look again: {day}.")
SUMMARY_DUE = P("A review is due: {causes}.")
SUMMARY_WORDING = P("Wording of {used}.")

# The caseload
CASELOAD = P("{count} patient", plural="{count} patients, those who need attention first")
MORE_PATIENTS = P("And {count} more. Send /patients {page} for the next page.")
NO_RESULT = P("no result yet")
OPEN_ALERTS = {"urgent": P("URGENT alert"), "review": P("alert to review")}
MISSED = P("{count} missed", plural="{count} missed in a row")
STATES = {
    "invited": P("invited"),
    "joining": P("has not agreed yet"),
    "active": P("active"),
    "paused": P("paused"),
    "withdrawn": P("withdrawn"),
    "discharged": P("discharged"),
}
WEEK = P("Week {week} of this episode.")
NEXT_PROMPT = P("Next check-in: {time}.")
LAST_MESSAGE = P("Last message, {time}:")
CHART_TITLE = P("{code}: scores over time")
CHART_NEW_EPISODE = P("New episode", "A chart's legend, for the dashed line.")
NO_SUCH_PATIENT = P("You have no patient with that code. Send /patients for the list.")
PATIENT_USAGE = P("Write /patient and the code, such as: /patient P001")

# Ratings
RATE_USAGE = P("Write /rate, the patient's code and one of: {instruments}")
RATING = P("{code} · {instrument}")
RATING_SAVED = P("The rating of {code} is saved.")
RATING_INCOMPLETE = P(
    "{instrument}: incomplete, so there is no total. It would lie between {low} and {high}."
)
RATING_CLOSED = P("That rating has closed. Start a new one with /rate.")
