"""The studio: fit, calibrate, practise and control in a browser.

    edge -> link, raw_stream -> Studio (folder, scope, sessions) -> feed -> server -> web/

The pages only draw what the feed holds and send orders back. All else happens here.
"""
