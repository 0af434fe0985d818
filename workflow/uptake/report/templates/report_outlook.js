// The count with its history, and the contact list.
forecastChart(byId("demand"), data.outlook, data.dates);
listing(byId("contacts"), data.outlook.contacts, {name: "the contact list", file: "contacts.csv", notFound: "No one on this page matches."});
