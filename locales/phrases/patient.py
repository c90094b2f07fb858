"""What patients read: short, calm, plain. Translations use the polite form of address and assume no gender."""

from locales.phrase import PatientPhrase as P

_LOCK_SCREEN = "Shows on a lock screen: must not hint at depression, mood or health."
_BUTTON = "A button: keep it short."

# Joining
NOT_INVITED = P(
    "This chat is only for people invited by their clinic. Ask your clinic for an invitation link. If you need help now, send /crisis."
)
INVITATION_USED = P(
    "This link has been used or has run out. Ask your clinic for a new one. If you need help now, send /crisis."
)
ALREADY_CONNECTED = P("This chat is already connected to your clinic. Send /help to see what you can do.")
PRIVATE_ONLY = P(
    "I only ask questions in a private chat, never in a group. Please open your invitation link on your own."
)
CHOOSE_LANGUAGE = P("Which language would you like?")
LANGUAGE_SET = P("Your language is now {language}.")
CHOOSE_ZONE = P(
    "What time is it where you are? Tap your place below, or type the time (like 14:30) or the nearest big city."
)
ZONE_NOT_FOUND = P(
    "I could not find that place. Please tap one below, or type the time where you are (like 14:30)."
)
ZONE_SET = P("Your time zone is now {place}, where it is {time}.")
CONSENT = P(
    "Your clinic invites you to answer a few short questions here from time to time, to follow how you are doing.\n\n"
    "• Your clinician, and those who cover for them, can read your answers and messages. Your clinic keeps them.\n"
    "• Nobody watches this chat in real time. It is not an emergency service.\n"
    "• If your answers show thoughts of death or suicide, your clinician is alerted, but may not see it right away.\n"
    "• {channel}\n"
    "• Taking part is your choice. You can send /stop at any time, and ask for your data to be erased.",
    "The consent text: keep every point and add none. {channel} is one of the two sentences on encryption.",
)
CONSENT_TELEGRAM = P(
    "Telegram chats with a bot are not end-to-end encrypted. Telegram stores these messages too."
)
CONSENT_WEB = P("This chat is not end-to-end encrypted. Anyone who uses this browser can open it.")
CONSENT_QUESTION = P("Do you agree?")
AGREE = P("I agree", _BUTTON)
DECLINE = P("No, thank you", _BUTTON)
DECLINED = P("That is fine. You will get no questions. If you change your mind, send /start.")
WELCOME = P(
    "Thank you. You are all set. I will write when it is time for a check-in. Send /help to see what you can do, or /crisis if you need help now.",
    "A check-in is one short questionnaire.",
)
NOT_TAKING_PART = P(
    "You are not taking part at the moment. To join again, ask your clinic for a new link. If you need help now, send /crisis."
)

# An invitation, by e-mail or SMS or on paper
INVITATION_TITLE = P("An invitation", "The subject of an e-mail, and the title of a sheet. " + _LOCK_SCREEN)
INVITED_BY = P(
    "{clinic} invites you to answer a few short questions from time to time.",
    "{clinic} is the clinic's name.",
)
INVITATION_LINK = P("The link is only for you. It works once, until {day}.", "{day} is a date.")
INVITATION_STEPS = {
    "scan": P("Point your own phone's camera at the square, and tap the link that appears."),
    "type": P("If that does not work, type the address below it into your browser."),
    "agree": P("Read what it is about, and choose whether to take part."),
}
INVITATION_TELEGRAM = P("If you use Telegram", "Above a QR code.")
INVITATION_BROWSER = P("With no app, in your browser", "Above a QR code.")

# Whose chat it is
WHOSE_CHAT = P(
    "This chat is for the person whose code at the clinic ends in {ending}.",
    "{ending} is the last few letters or digits of the patient's code.",
)
NOT_ME = P("This is not me", "A button, under the line that says whose chat it is. Keep it short.")
NOT_ME_SURE = P("Was this meant for someone else? Then we will disconnect this chat and tell the clinic.")
NOT_ME_YES = P("It is someone else's", _BUTTON)
NOT_ME_NO = P("It is mine", "A button: the chat is theirs after all. Keep it short.")
NOT_ME_DONE = P(
    "Thank you. This chat is disconnected, and we are telling the clinic. If the clinic has invited you too, ask for your own link."
)
CHAT_MOVED = P(
    "Your check-ins have moved to another phone or browser. If that was not you, please tell your clinic."
)
NOT_CONNECTED = P(
    "This chat is no longer connected to the clinic. To join again, ask your clinic for a new link."
)
NOT_AN_ANSWER = P("That was not saved as an answer.", "After a tap in a chat that is no longer connected.")
MIX_UP_MENDED = P("Your clinic has put right a mix-up with your invitation. You do not need to do anything.")

# Prompts
PROMPT = P(
    "Time for your check-in. It takes about {count} minute.",
    _LOCK_SCREEN,
    plural="Time for your check-in. It takes about {count} minutes.",
)
REMINDER = P("Your check-in is still open, whenever you are ready.", _LOCK_SCREEN)
START = P("Start", _BUTTON)
LATER = P("Later", _BUTTON)
REMIND_AT = P("No problem. I will remind you at {time}. You can also start whenever you like.")
OPEN_UNTIL = P("No problem. You can start until {time} on {day}.")
FINISH_FIRST = P("Let us finish the check-in you have started first.")
EXPIRED = P("That check-in has closed, so this button no longer works. Any answers you gave were kept.")
START_NEW = P("Start a new check-in", _BUTTON)
ALREADY_FINISHED = P("That check-in is already finished.", max_length=200)
ALREADY_ANSWERED = P("That question is not the open one.", max_length=200)
OLD_BUTTON = P("This button no longer works.", max_length=200)
NOTHING_TO_ASK = P("Your clinic has not set up any questions for you yet.")
WHICH_CHECK_IN = P("Which check-in would you like to do?")
FORM_CHOICE = P("{name} · {count} question", _BUTTON, plural="{name} · {count} questions")

# Questions
PROGRESS = P("Question {number} of {total}")
RECALL_DAYS = P(
    "Over the last {count} day", "The heading above a question.", plural="Over the last {count} days"
)
RECALL_WEEKS = P(
    "Over the last {count} week", "The heading above a question.", plural="Over the last {count} weeks"
)
RECALL_TODAY = P("Today", "The heading above a question.")
RECALL_SINCE_LAST = P("Since your last check-in", "The heading above a question.")
WENT_UP = P("It went up instead", "A button under a question on lower appetite or weight.")
WENT_DOWN = P("It went down instead", "A button under a question on higher appetite or weight.")
IF_UP = P(
    "If it went up instead, tap the first button.",
    "Follows a question on lower appetite or weight. It must suit both.",
)
IF_DOWN = P(
    "If it went down instead, tap the first button.",
    "Follows a question on higher appetite or weight. It must suit both.",
)
BACK = P("Back", _BUTTON)
SKIP = P("Skip", _BUTTON)
SAVED = P("Saved.", "The answer was saved.")
PICK_A_NUMBER = P("Please tap an answer, or type a number from {first} to {last}.")

# Safety
CRISIS_AFTER_ANSWER = P(
    "Thank you for telling us. You do not have to face these thoughts alone.",
    "After an answer about thoughts of death or suicide. Calm and warm.",
)
CRISIS_AFTER_SKIP = P(
    "It is all right to skip that question. If you are having thoughts of death or suicide, help is there."
)
CRISIS_ON_REQUEST = P("You do not have to face this alone. Help is there.")
CRISIS_AT_END = P("If things feel hard, please reach out. You do not have to wait for us.")
CRISIS_LINE = P("To talk to someone now, call the crisis line: {number}")
EMERGENCY_NUMBER = P("If you are in danger or might hurt yourself, call emergency services now: {number}")
EMERGENCY_IN_WORDS = P(
    "If you are in danger or might hurt yourself, call your local emergency number now, or go to the nearest hospital."
)
CLINIC_CONTACT = P("Your clinic: {contact}")
CLINIC_ALERTED = P("We are alerting your clinician, but they may not see it right away.")
ASK_FOR_CALL = P("Ask my clinic to call me", _BUTTON)
CALL_REQUESTED = P(
    "We are asking your clinic to call you. They may not see this right away, so please do not wait if you need help now."
)
NOT_WATCHED = P("Nobody watches this chat in real time.")
MESSAGE_PASSED_ON = P("Your message is saved for your clinician, but they may not see it right away.")
MEDIA_NOT_KEPT = P(
    "Your clinician cannot see pictures, files or recordings sent here. We will tell them that you tried to reach them."
)
EDIT_CHANGES_NOTHING = P("Editing a message does not change an answer.")
SOMETHING_FAILED = P("Sorry, something went wrong, and your last message was not saved. Please try again.")
NOT_KEPT = P("What you wrote was not saved.", "To someone who has not agreed to take part, or has stopped.")
HOW_SOON = P(
    "Do you need help now, or can it wait?", "Under the crisis numbers, after any message from the patient."
)
NEED_HELP_NOW = P("I need help now", _BUTTON)
CAN_WAIT = P("It can wait", "A button: the patient's message is not pressing. Keep it short.")
WAIT_NOTED = P("Thank you. If that changes, send /crisis.", "After: It can wait.")
MARKED_URGENT = P(
    "Thank you for telling us. We are alerting your clinic that this is urgent, but they may not see it right away. Please do not wait for them: call now, and if you can, be with someone you trust."
)
ASK_FOR_PHONE = P("Your clinic has no phone number for you. Please type the number where they can call you.")
PHONE_PASSED_ON = P("Thank you. We are giving your clinic this number: {phone}")
ASKED_AGAIN = P(
    "This question went by very quickly, so we are asking it once more, to be sure.",
    "Above the question on thoughts of death or suicide. It must not sound like blame.",
)

# After a suicide answer
_OPTION = "An answer to the question above, on a button: keep it short."
TELL_HOW_I_AM = P("Answer 3 questions about my safety", _BUTTON)
SAFETY_HEADING = P("About your safety: {number} of {total}", "The heading above each of three questions.")
SAFETY_INTRO = P("Three short questions, so that your clinician knows how you are right now.")
NOT_SURE = P("I am not sure", "An answer to each of the three questions. Assume no gender.")
SAFETY_NOW = P("Are the thoughts of death or suicide with you right now?")
SAFETY_NOW_NO = P("No, not right now", _OPTION)
SAFETY_NOW_YES = P("Yes, right now", _OPTION)
SAFETY_PLAN_OR_MEANS = P(
    "Do you have a plan to end your life, or something within reach that you could use to do it?"
)
SAFETY_PLAN_NO = P("No, neither", _OPTION)
SAFETY_PLAN_YES = P("Yes, one or both", _OPTION)
SAFETY_STAY_SAFE = P(
    "Can you keep yourself safe until your clinic is in touch?",
    "Safe from harming themselves, until the clinic contacts them.",
)
SAFETY_STAY_YES = P("Yes, I can", _OPTION)
SAFETY_STAY_NO = P("No, I cannot", _OPTION)
SAFETY_DONE = P(
    "Thank you. Your clinician will see your answers, but maybe not right away. If anything changes, send /crisis."
)

# The safety plan
_PLAN_PART = "A heading in the patient's own plan for a suicidal crisis."
MY_PLAN = P(
    "My safety plan", "A button and a title: the plan for a suicidal crisis, written with a clinician."
)
PLAN_WRITTEN = P("Written with {name}, {day}", "{name} is a clinician, {day} a date.")
PLAN_PARTS = {
    "signs": P("How I notice that things are getting worse", _PLAN_PART),
    "coping": P("What helps me when I am on my own", _PLAN_PART),
    "company": P("Which people and places take my mind off it", _PLAN_PART),
    "helpers": P("Who I can tell, and ask to help me", _PLAN_PART),
    "services": P("Doctors and services I can call", _PLAN_PART),
    "means": P("How I keep dangerous things out of reach", _PLAN_PART),
}
PLAN_PRINT_AT = P("To print it, open this link today: {link}")
PLAN_SAVED = P("Your safety plan is saved here. You can open it at any time: send /crisis.")
NO_PLAN = P("There is no safety plan to show here. You can ask your clinician to write one with you.")

# From a clinician
NEW_MESSAGE = P("You have a new message.", _LOCK_SCREEN)
REPLY_FROM = P("From {name}, at your clinic", "The signature under a clinician's message.")

# The end of a form
THANKS = P("Thank you. Your answers are saved for your clinician.")
SCORE = P("Your score is {total} out of {maximum}. A lower score means fewer symptoms.")
SCORE_BAND = P(
    "Symptom level: {band}. This is not a diagnosis.", "{band} is one of the level names, such as mild."
)
NO_SCORE = P("There is no score this time, because some questions were skipped.")
STEP_UP = P(
    "Could you answer {count} more question now? It would help your clinician understand how you are.",
    plural="Could you answer {count} more questions now? It would help your clinician understand how you are.",
)
NOT_NOW = P("Not now", _BUTTON)
THAT_IS_FINE = P("That is fine. Thank you.")
_BAND = "A level of symptoms. Also a label on a chart."
BANDS = {
    "none": P("none", _BAND),
    "minimal": P("minimal", _BAND),
    "mild": P("mild", _BAND),
    "moderate": P("moderate", _BAND),
    "moderately severe": P("moderately severe", _BAND),
    "severe": P("severe", _BAND),
    "very severe": P("very severe", _BAND),
}

# Progress
CHART_TITLE = P("Your scores over time")
CHART_LOWER_IS_BETTER = P("A lower score means fewer symptoms.")
CHART_ESTIMATE = P("Estimated from {name}", "A chart's legend. {name} is a questionnaire.")
CHART_UNCERTAINTY = P("Likely range", "A chart's legend, for the shaded band around an estimate.")
LATEST_SCORE = P("{name} on {day}: {total} out of {maximum}")
YOUR_TREATMENT = P(
    "Your treatment, as your clinic has recorded it: {names}", "{names} lists medicines and therapies."
)
NO_RESULTS = P("There is nothing to show yet. Your chart starts with your first finished check-in.")
SCORES_HIDDEN = P("Your clinic does not show scores here. Your clinician can go over them with you.")

# Commands
PAUSED = P("Check-ins are paused, and your clinician will be told. Send /resume when you are ready.")
RESUMED = P("Check-ins are on.")
STOPPED = P(
    "You have stopped taking part, and will get no more questions. Your clinician will be told. Your clinic still holds your past answers. You can ask it to erase them."
)
ASK_FOR_ERASURE = P("Ask to erase my data", _BUTTON)
ERASURE_REQUESTED = P(
    "Your request is on its way to your clinic. The law may require the clinic to keep some records."
)
PRIVACY = P(
    "Your clinic keeps your answers and messages, its notes on your treatment, your language and time zone, and how to reach you. "
    "Your clinician, and those who cover for them, can read them. Alerts name you only by a code.\n\n"
    "{channel}\n\n"
    "Ask your clinic for a copy of your data. Send /stop to withdraw your consent and to ask for your data to be erased."
)
HELP = P("Here is what you can do:")
COMMANDS = {
    "checkin": P("Do a check-in now", max_length=256),
    "progress": P("See my progress", max_length=256),
    "crisis": P("Get help now", max_length=256),
    "pause": P("Pause check-ins", max_length=256),
    "resume": P("Resume check-ins", max_length=256),
    "language": P("Change language", max_length=256),
    "timezone": P("Change time zone", max_length=256),
    "privacy": P("How my data is used", max_length=256),
    "stop": P("Stop taking part", max_length=256),
    "help": P("What I can do here", max_length=256),
}

# The chat in a browser
WEB_TITLE = P("Check-in", "The page's title, and the subject of an e-mail. " + _LOCK_SCREEN)
WEB_INVITED = P("Your clinic has invited you to this private chat.")
WEB_OWN_DEVICE = P(
    "Continue only on your own phone or computer. This browser will stay connected to your chat."
)
WEB_CONTINUE = P("Continue in this browser", _BUTTON)
WEB_USE_TELEGRAM = P("Use Telegram instead", _BUTTON)
WEB_LINK_GONE = P("This link has been used or has run out. Ask your clinic for a new one.")
WEB_NOT_CONNECTED = P("This browser is not connected. Open the link that your clinic sent you.")
WEB_LINK_SPENT = P("This link has been used or has run out.")
WEB_SEND_LINK = P("Send me a new link", _BUTTON)
WEB_ADDRESS = P(
    "Your e-mail address, or your mobile number with + and the country code", "The label of a text box."
)
WEB_LINK_SENT = P(
    "If your clinic has an address for you, a new link is on its way there. If none arrives, ask your clinic."
)
WEB_NEW_LINK = P("Here is the new link that you asked for.", _LOCK_SCREEN)
WEB_SHARED = P(
    "If you only share this browser with that person, disconnect the browser and open your own link."
)
WEB_MESSAGE = P("Write a message", "The label of a text box.")
WEB_SEND = P("Send", _BUTTON)
WEB_MENU = P("Menu")
WEB_READ_ALOUD = P("Read aloud", _BUTTON)
WEB_EARLIER = P("Earlier messages")
WEB_YOU = P("You", "Names the patient as the writer of a message.")
WEB_SIGN_OUT = P("Disconnect this browser", _BUTTON)
WEB_TRY_AGAIN = P("That did not go through. Please wait a moment and try again.")
WEB_BACK_TO_CHAT = P("Back to the chat")
WEB_PRINT = P("Print", _BUTTON)
WEB_NOT_SENT = P(
    "There is no connection, so this has not been sent yet. Keep this page open, and it will be sent as soon as it can."
)
WEB_NOT_TOLD = P("Your clinic has not been told yet. If you need help, please do not wait: call now.")
