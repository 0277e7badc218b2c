"""From load under the foot to contact with the ground."""

NODES = {
    "insole-contact": "framework_estimators.contact.streaming:InsoleContact",
    "insole-contact-offline": "framework_estimators.contact.offline:InsoleContactOffline",
}
